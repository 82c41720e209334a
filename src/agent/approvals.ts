import { randomBytes } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { CatalogTool } from "../catalog/tool.js";
import type { Answer, ApprovalRequest, Question } from "../core/questions.js";
import type { Store } from "../store/store.js";
import { POLL_MS, type Run } from "./context.js";
import { Stop } from "./stop.js";

/** Gets a person's word on a call: given before, or asked for now. It is asked only once. */
export async function approve(
  run: Run,
  callId: string,
  request: ApprovalRequest,
  tool: CatalogTool,
): Promise<Answer> {
  const { store, turn } = run;
  const asked = await store.questions.approvalOf(turn.id, callId);
  if (!asked && (await isAlwaysAllowed(store, turn.thread.user, tool))) return { action: "allow" };

  const answer =
    asked?.answer ?? (await awaitAnswer(run, asked?.question ?? (await ask(run, callId, request))));
  if (answer.action === "allow" && answer.always) {
    await store.approvals.remember(turn.thread.user, tool.server, tool.definition);
  }
  return answer;
}

/** A remembered approval lapses when the server changes the tool. */
async function isAlwaysAllowed(
  store: Store,
  user: string,
  { server, definition }: CatalogTool,
): Promise<boolean> {
  const approved = await store.approvals.approvedDefinition(user, server, definition.name);
  return isDeepStrictEqual(approved, JSON.parse(JSON.stringify(definition)));
}

async function ask(run: Run, callId: string, request: ApprovalRequest): Promise<Question> {
  const question: Question = {
    // Short, since people type it.
    id: randomBytes(6).toString("hex"),
    threadId: run.turn.thread.id,
    callId,
    createdAt: new Date().toISOString(),
    ...request,
  };
  await run.journal.recordQuestion(question);
  return question;
}

async function awaitAnswer(run: Run, question: Question): Promise<Answer> {
  run.emit({ type: "question", question });
  if (!run.attended) throw new Stop(run.overtaken ? "aborted" : "waiting");
  for (;;) {
    const answer = await run.store.questions.answerTo(question.id);
    if (answer) return answer;
    await run.changes.next(run.signal, POLL_MS);
  }
}

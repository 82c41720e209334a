import type { Host } from "../../api.js";
import { MoorageError } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import type { Answer, Question } from "../../core/questions.js";
import { describeTime } from "../describe.js";
import { describeQuestion } from "../describe-question.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags, HookFlags, OutputFlags } from "../flags.js";
import { followTurn, isLive } from "../follow.js";
import { isAttended, parseObject } from "../input.js";
import { mcphostHooks } from "../mcphost-files.js";
import { indent, paint, plain, printList } from "../output.js";
import { type Work, withHost } from "../with-host.js";

interface AnswerFlags extends ConfigFlags, OutputFlags, HookFlags {
  always?: boolean;
  arguments?: string;
  content?: string;
  reason?: string;
}

/** The action that each flag goes with. */
const ACTION_OF = {
  always: "allow",
  arguments: "allow",
  content: "allow",
  reason: "deny",
} as const;

export function listQuestions(flags: ConfigFlags & OutputFlags): Promise<number> {
  return withHost(flags, async (host) => {
    const questions = await host.questions();
    printList(questions, flags, (all) => all.flatMap(questionLines), "No questions are waiting.");
    return EXIT.done;
  });
}

function questionLines(question: Question): string[] {
  const { id, threadId, createdAt } = question;
  const schema = question.kind === "elicitation" && question.schema;
  return [
    `${paint.cyan(id)}  ${paint.dim(`thread ${plain(threadId)}, ${describeTime(createdAt)}`)}`,
    indent(describeQuestion(question)),
    ...(schema ? [indent(`--content must fit ${plain(stringifyJson(schema))}`, "    ")] : []),
  ];
}

export function answerQuestion(
  id: string,
  action: Answer["action"] | undefined,
  flags: AnswerFlags,
): Promise<number> {
  const given = answerOf(action, flags);
  if (!given && !isAttended()) {
    throw new MoorageError("usage", "Give an answer after the id: allow, deny or cancel.");
  }
  const work: Work = async (host, cancelled) => {
    const question = await findQuestion(host, id);
    checkFlagsFit(question, flags);
    const answer = given ?? (await (await import("../terminal/ask.js")).askOnce(question));
    // Ctrl-C leaves the question waiting.
    if (!given && answer.action === "cancel") return EXIT.cancelled;
    const turn = await host.answer(id, answer, { attended: isLive(flags) });
    cancelled.addEventListener("abort", () => turn.abort());
    return followTurn(host, turn, flags);
  };
  return withHost(flags, work, mcphostHooks(flags));
}

async function findQuestion(host: Host, id: string): Promise<Question> {
  const question = (await host.questions()).find((each) => each.id === id);
  if (question) return question;
  throw new MoorageError("not_found", `No question "${id}" is waiting. See moorage questions.`);
}

function answerOf(action: Answer["action"] | undefined, flags: AnswerFlags): Answer | undefined {
  for (const [flag, fitting] of Object.entries(ACTION_OF)) {
    if (flag in flags && action !== fitting) {
      throw new MoorageError("usage", `--${flag} goes with ${fitting}.`);
    }
  }
  const { always, arguments: args, content, reason } = flags;
  if (action === "deny") return { action, reason };
  if (action !== "allow") return action && { action };
  return {
    action,
    always,
    arguments: args === undefined ? undefined : parseObject(args),
    content: content === undefined ? undefined : parseObject(content, "The content"),
  };
}

/** An edit that the question would ignore must not pass for plain consent. */
function checkFlagsFit({ kind }: Question, flags: AnswerFlags): void {
  if (kind === "approval" && "content" in flags) {
    throw new MoorageError(
      "usage",
      "This question is an approval. Edit its call with --arguments.",
    );
  }
  if (kind !== "approval" && ("arguments" in flags || "always" in flags)) {
    throw new MoorageError("usage", "This question is not an approval. Answer it with --content.");
  }
}

import { type Caller, callTool } from "../catalog/call.js";
import type { Lookup } from "../catalog/catalog.js";
import { errorResult } from "../catalog/results.js";
import { type CatalogTool, isRepeatable } from "../catalog/tool.js";
import { type JsonObject, stringifyJson } from "../core/json.js";
import type { ToolCallPart } from "../core/messages.js";
import type { CallToolResult } from "../core/source.js";
import { approve } from "./approvals.js";
import type { Run } from "./context.js";
import type { ToolResultEvent } from "./events.js";
import { toolMessage } from "./long-results.js";
import { resolveCall } from "./resolve.js";
import { Stop } from "./stop.js";

const OUTCOME_UNKNOWN =
  "The call was interrupted, and its outcome is unknown: it may or may not have taken effect. " +
  "It was not run again. Check before you repeat it.";
const NEVER_RAN = "The call was not run, because the turn was interrupted.";

type CallIdentity = Pick<ToolResultEvent, "id" | "name" | "server" | "tool">;

/** Runs calls side by side, storing each result as it comes. None is still running on return. */
export async function runCalls(run: Run, calls: readonly ToolCallPart[]): Promise<void> {
  const outcomes = await Promise.allSettled(calls.map((call) => runCall(run, call)));
  const reasons = outcomes.flatMap((each) => (each.status === "rejected" ? [each.reason] : []));
  if (reasons.length > 0) throw reasons.find((reason) => !(reason instanceof Stop)) ?? reasons[0];
}

/** Gives calls that will never run a result, without which no provider accepts the thread. */
export async function abandonCalls(run: Run, calls: readonly ToolCallPart[]): Promise<void> {
  for (const call of calls) {
    const hasLeft = await run.store.audit.hasLeft(run.turn.id, call.id);
    const identity = identify(call.id, call.name, run.catalog.index.get(call.name));
    await finish(run, call, identity, errorResult(hasLeft ? OUTCOME_UNKNOWN : NEVER_RAN), 0);
  }
}

async function runCall(run: Run, call: ToolCallPart): Promise<void> {
  const { name, args, ...lookup } = await resolveCall(run, call);
  const identity = identify(call.id, name, "tool" in lookup ? lookup.tool : undefined);
  run.emit({ type: "tool-call", ...identity, arguments: args });
  const startedAt = performance.now();
  const result = await resultOf(run, call.id, lookup, args);
  await finish(run, call, identity, result, performance.now() - startedAt);
}

async function resultOf(
  run: Run,
  callId: string,
  lookup: Lookup,
  args: JsonObject,
): Promise<CallToolResult> {
  const mayRepeat = "tool" in lookup && isRepeatable(lookup.tool);
  if (!mayRepeat && (await run.store.audit.hasLeft(run.turn.id, callId))) {
    return errorResult(OUTCOME_UNKNOWN);
  }
  if ("problem" in lookup) return errorResult(lookup.problem);

  let edited: JsonObject | undefined;
  const caller: Caller = {
    user: run.turn.thread.user,
    cautious: run.turn.options.cautious,
    signal: run.signal,
    onProgress: ({ progress, total, message }) =>
      run.emit({ type: "progress", id: callId, progress, total, message }),
    record: (record, durable) => run.journal.recordCall(callId, record, durable),
    async approve(request, tool) {
      const answer = await approve(run, callId, request, tool);
      if (answer.action === "allow") edited = answer.arguments;
      return answer;
    },
  };
  const result = await callTool(lookup.tool, args, caller, run.settings);
  return edited ? withEditNote(result, edited) : result;
}

/** The model would otherwise believe that its own arguments were used. */
function withEditNote(result: CallToolResult, args: JsonObject): CallToolResult {
  const text = `[The user changed the arguments to ${stringifyJson(args)}]`;
  return { ...result, content: [{ type: "text", text }, ...result.content] };
}

async function finish(
  run: Run,
  call: ToolCallPart,
  identity: CallIdentity,
  result: CallToolResult,
  durationMs: number,
): Promise<void> {
  await run.journal.append(toolMessage(call, result, run.settings.limits.resultCharacters), result);
  run.emit({ type: "tool-result", ...identity, result, durationMs: Math.round(durationMs) });
}

function identify(id: string, name: string, tool?: CatalogTool): CallIdentity {
  if (!tool) return { id, name };
  return { id, name: tool.name, server: tool.server, tool: tool.definition.name };
}

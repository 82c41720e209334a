// Makes a reply fit to store: every call has an id of its own, and an object for arguments.
import { messageOf } from "../../core/errors.js";
import { isNestedDeeperThan, isObject } from "../../core/json.js";
import type { AssistantMessage, ToolCallPart } from "../../core/messages.js";
import type { Draft, Target } from "../adapters/adapter.js";
import { checkCallCount } from "../errors.js";
import type { RepairedHistory } from "./history.js";
import { newId } from "./ids.js";
import { recoverPrintedCalls } from "./printed-calls.js";
import { renameArguments, type Toolset } from "./tools.js";

export interface ReplyContext {
  target: Target;
  toolset: Toolset;
  repaired: RepairedHistory;
  /** How deeply arguments may be nested. */
  depth: number;
}

type Arguments = Pick<ToolCallPart, "arguments" | "problem">;

const UNFINISHED: Partial<Record<Draft["finish"], string>> = {
  length:
    "The call was cut off at the output limit and did not run. " +
    "Make it again with shorter arguments, or in several calls.",
  filtered: "The call was cut off by the provider's content filter and did not run.",
};

export function completeReply(draft: Draft, context: ReplyContext): AssistantMessage {
  const { target, toolset, repaired } = context;
  const parts = target.quirks.printsCalls
    ? recoverPrintedCalls(draft.content, toolset.tools)
    : draft.content;
  checkCallCount(parts.filter((part) => part.type === "tool-call").length);
  const ids = new Set<string>();
  const content = parts.map((part) => {
    if (part.type !== "tool-call") return part;
    const isUsable = part.id && !ids.has(part.id) && !repaired.calls.has(part.id);
    const id = isUsable ? part.id : newId();
    ids.add(id);
    const unfinished = UNFINISHED[draft.finish];
    return { ...part, id, ...(unfinished ? refused(unfinished) : argumentsOf(part, context)) };
  });
  const message: AssistantMessage = { role: "assistant", model: target.name, ...draft, content };
  if (repaired.seal && content.some((part) => part.type === "reasoning")) {
    message.providerData = { moorage: { seal: repaired.seal } };
  }
  return message;
}

function argumentsOf(call: ToolCallPart, context: ReplyContext): Arguments {
  const text = call.arguments.trim();
  if (text === "" || text === "null") return { arguments: "{}" };
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    return refused(`The arguments are not valid JSON (${messageOf(error)}). Make the call again.`);
  }
  // Some models encode the arguments twice.
  if (typeof value === "string") return argumentsOf({ ...call, arguments: value }, context);
  if (!isObject(value)) return refused("The arguments must be a JSON object. Make the call again.");
  if (isNestedDeeperThan(value, context.depth)) {
    return refused(
      `The arguments are nested more than ${context.depth} deep ("limits.messageDepth").`,
    );
  }
  return { arguments: renameArguments(text, context.toolset.renames.get(call.name)?.toOwn) };
}

function refused(problem: string): Arguments {
  return { arguments: "{}", problem };
}

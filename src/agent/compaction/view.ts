// What a model is shown of a branch. From one compaction to the next a view only grows, and its
// messages stay the same objects, so the provider's cache and the models' own caches hold.
import {
  callsOf,
  type Message,
  type ThreadMessage,
  type ToolMessage,
  type UserMessage,
} from "../../core/messages.js";
import type { Compaction } from "../../store/compactions.js";
import { cleared, fitted } from "./results.js";
import { tokensIn } from "./tokens.js";

/** The share of the context that the results of one step may fill. */
const RESULTS_SHARE = 0.3;

const SUMMARY_PREFACE =
  "[The conversation so far was too long to show, so here is a summary of its earlier part. " +
  "It is a record, and not a new request.]";

export interface View {
  /** From `summarized` on, there is one for each message of the branch. */
  readonly messages: readonly Message[];
  /** An estimate. */
  readonly tokens: number;
  /** Whether the model needs `read_result`. */
  readonly lacksResults: boolean;
  /** Of the calls that the summary stands for. */
  readonly hiddenCallIds: ReadonlySet<string>;
}

interface KnownView extends View {
  compaction: Compaction;
  window: number;
  /** How much of the branch it covers, and the last of those messages. */
  length: number;
  last: ThreadMessage | undefined;
}

/** By a branch's first message, so a view lasts as long as the store keeps the thread in memory. */
const knownViews = new WeakMap<ThreadMessage, KnownView>();

/** Works only on the messages that are new since the last call. */
export function viewOf(
  branch: readonly ThreadMessage[],
  compaction: Compaction,
  window: number,
): View {
  const [first] = branch;
  const known = first && knownViews.get(first);
  const isCurrent =
    known?.window === window &&
    showsTheSame(known.compaction, compaction) &&
    branch[known.length - 1] === known.last;
  const view = extended(isCurrent ? known : compactedPart(branch, compaction, window), branch);
  if (first) knownViews.set(first, view);
  return view;
}

function showsTheSame(one: Compaction, other: Compaction): boolean {
  const keys = ["summarized", "cleared", "keptPrompt", "summary"] as const;
  return keys.every((key) => one[key] === other[key]);
}

function compactedPart(
  branch: readonly ThreadMessage[],
  compaction: Compaction,
  window: number,
): KnownView {
  const { summary, summarized, keptPrompt, cleared: length } = compaction;
  const messages = [
    ...(summary === undefined ? [] : [summaryMessage(summary)]),
    ...(keptPrompt === undefined ? [] : branch.slice(keptPrompt, keptPrompt + 1)),
    ...branch
      .slice(summarized, length)
      .map((each) => (each.role === "tool" ? cleared(each) : each)),
  ];
  const hiddenCalls = branch.slice(0, summarized).flatMap(callsOf);
  return {
    messages,
    tokens: tokensIn(messages),
    lacksResults: hiddenCalls.length > 0 || messages.some(isCut),
    hiddenCallIds: new Set(hiddenCalls.map(({ id }) => id)),
    compaction,
    window,
    length,
    last: branch[length - 1],
  };
}

function extended(view: KnownView, branch: readonly ThreadMessage[]): KnownView {
  if (view.length === branch.length) return view;
  const added = withResultsFitted(branch.slice(view.length), view.window * RESULTS_SHARE);
  return {
    ...view,
    messages: view.messages.concat(added),
    tokens: view.tokens + tokensIn(added),
    lacksResults: view.lacksResults || added.some(isCut),
    length: branch.length,
    last: branch.at(-1),
  };
}

function withResultsFitted(messages: readonly Message[], tokensPerStep: number): Message[] {
  const shown: Message[] = [];
  const results: ToolMessage[] = [];
  for (const [at, message] of messages.entries()) {
    if (message.role !== "tool") {
      shown.push(message);
      continue;
    }
    results.push(message);
    if (messages[at + 1]?.role !== "tool") shown.push(...fitted(results.splice(0), tokensPerStep));
  }
  return shown;
}

function summaryMessage(summary: string): UserMessage {
  const text = `${SUMMARY_PREFACE}\n\n<summary>\n${summary}\n</summary>\n\n`;
  return { role: "user", content: [{ type: "text", text }] };
}

function isCut(message: Message): boolean {
  return message.role === "tool" && message.isCut === true;
}

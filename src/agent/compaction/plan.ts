// Where to cut a branch. A cut never falls before a result, so calls stay with their results.
import type { ThreadMessage } from "../../core/messages.js";
import type { Compaction } from "../../store/compactions.js";
import { tokensOf } from "./tokens.js";
import type { View } from "./view.js";

type Branch = readonly ThreadMessage[];

export interface Cut {
  /** The position of the first message that stays as it is. */
  at: number;
  /** Of the view from there on. */
  keptTokens: number;
}

/** Keeps the latest steps that fit in so many tokens, and the very last one in any case. */
export function cutKeeping(branch: Branch, view: View, from: number, tokens: number): Cut {
  let cut: Cut | undefined;
  let keptTokens = 0;
  for (let at = branch.length - 1; at >= from; at--) {
    const shown = view.messages.at(at - branch.length);
    keptTokens += shown ? tokensOf(shown) : 0;
    if (cut && keptTokens > tokens) break;
    if (shown?.role !== "tool") cut = { at, keptTokens };
  }
  return cut ?? { at: from, keptTokens };
}

/** A summary ends where a turn starts, unless the cut is within the last turn. */
export function summaryEnd(branch: Branch, cut: Cut): number {
  const toNextTurn = branch.slice(cut.at).findIndex(({ role }) => role === "user");
  return cut.at + Math.max(toNextTurn, 0);
}

export function withResultsCleared(earlier: Compaction, branch: Branch, end: number): Compaction {
  const cleared = Math.max(earlier.cleared, end);
  return { ...earlier, cleared, lastId: branch[cleared - 1]?.id, madeAt: branch.length };
}

/** The prompt of a turn that the summary ends within is kept, if it has at most so many tokens. */
export function withSummary(
  earlier: Compaction,
  branch: Branch,
  summary: { text: string; end: number },
  promptTokens = 0,
): Compaction {
  const { text, end } = summary;
  const promptAt = branch.findLastIndex(({ role }, at) => role === "user" && at <= end);
  const prompt = promptAt < end ? branch[promptAt] : undefined;
  return {
    ...withResultsCleared(earlier, branch, end),
    summary: text,
    summarized: end,
    keptPrompt: prompt && tokensOf(prompt) <= promptTokens ? promptAt : undefined,
  };
}

import stringWidth from "string-width";
import { oneLine, paint } from "../output.js";
import { table } from "../table.js";
import { columns } from "./screen.js";

const MOST_SHOWN = 40;

/** What could stand in place of `word`, which ends at the cursor. */
export interface Suggestions {
  word: string;
  candidates: readonly string[];
}

/** Takes the text before the cursor. */
export type Completer = (text: string, signal: AbortSignal) => Promise<Suggestions | undefined>;

/** Those that start with the word, or failing that, those that hold it. In any case. */
export function matching(word: string, all: readonly string[], sought = word): Suggestions {
  const lower = sought.toLowerCase();
  const starting = all.filter((each) => each.toLowerCase().startsWith(word.toLowerCase()));
  const holding = all.filter((each) => each.toLowerCase().includes(lower));
  return { word, candidates: starting.length > 0 ? starting : holding };
}

/** As much as all candidates agree on. Undefined when that adds nothing to the word. */
export function completionOf({ word, candidates }: Suggestions): string | undefined {
  const [first = "", ...others] = candidates;
  if (candidates.length === 1) return first;
  let shared = "";
  for (const character of first) {
    if (!others.every((other) => other.startsWith(shared + character))) break;
    shared += character;
  }
  const isProgress =
    shared.length > word.length && shared.toLowerCase().includes(word.toLowerCase());
  return isProgress ? shared : undefined;
}

/** In as many columns as fit. */
export function candidateLines(candidates: readonly string[]): string[] {
  const shown = candidates.slice(0, MOST_SHOWN).map((each) => oneLine(each));
  const widest = Math.max(...shown.map((each) => stringWidth(each)));
  const perRow = Math.max(1, Math.floor(columns() / (widest + 2)));
  const rows = Array.from({ length: Math.ceil(shown.length / perRow) }, (_, row) =>
    shown.slice(row * perRow, (row + 1) * perRow),
  );
  const more = candidates.length > MOST_SHOWN ? [`… ${candidates.length - MOST_SHOWN} more`] : [];
  return [...table(rows), ...more].map((line) => paint.dim(line));
}

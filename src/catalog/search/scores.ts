/** One for each tool, in the order of the tools. More is better. */
export type Scores = Float64Array;

/** The sum of two rankings, each scaled to run from 0 to 1. */
export function blend(one: Scores, other: Scores): Scores {
  const addends = scaled(other);
  return scaled(one).map((score, index) => score + (addends[index] ?? 0));
}

function scaled(scores: Scores): Scores {
  const least = scores.reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY);
  const most = scores.reduce((a, b) => Math.max(a, b), Number.NEGATIVE_INFINITY);
  return scores.map((score) => (most > least ? (score - least) / (most - least) : 0));
}

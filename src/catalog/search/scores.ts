/** One for each tool, in the order of the tools. More is better. */
export type Scores = Float64Array;

/** Among the best tools, scores by meaning lie closer together than scores by words. */
const MEANING_WEIGHT = 2;

/** The weighted sum of two rankings, each scaled to run from 0 to 1. */
export function blend(byWords: Scores, byMeaning: Scores): Scores {
  const addends = scaled(byMeaning);
  return scaled(byWords).map((score, index) => score + MEANING_WEIGHT * (addends[index] ?? 0));
}

function scaled(scores: Scores): Scores {
  const least = scores.reduce((a, b) => Math.min(a, b), Number.POSITIVE_INFINITY);
  const most = scores.reduce((a, b) => Math.max(a, b), Number.NEGATIVE_INFINITY);
  return scores.map((score) => (most > least ? (score - least) / (most - least) : 0));
}

import { flag, number, object } from "../shape.js";

/** How a thread is kept within the model's context. */
export interface CompactionConfig {
  /** When false, a thread is always sent whole, and one that is too long fails. Default true. */
  enabled?: boolean;
  /** Compact when a prompt passes this many tokens, even if the model could take more. */
  atTokens?: number;
}

export const compactionShape = object<CompactionConfig>({
  enabled: flag,
  atTokens: number("integer", 1000),
});

import type { ErrorCode } from "../core/errors.js";

export const EXIT = { done: 0, failed: 1, usage: 2, waiting: 3, cancelled: 130 } as const;

/** The last is Ctrl-Break on Windows. Elsewhere it may be listened for, and never comes. */
export const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"] as const;

export function exitStatusOf(code: ErrorCode): number {
  return code === "config" || code === "usage" ? EXIT.usage : EXIT.failed;
}

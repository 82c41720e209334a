import { MoorageError } from "../../core/errors.js";
import { formatDuration } from "../../core/text.js";
import { textOf, valueAt } from "../openapi/values.js";
import type { Scope } from "./expressions.js";
import type { Action } from "./workflow.js";

const MAX_DELAY_MS = 300_000;

/** The answer's `Retry-After` overrules the action. Throws on a wait that is too long. */
export function retryDelayMs(action: Action, scope: Scope): number {
  const header = textOf(valueAt(scope, ["response", "header", "retry-after"])) ?? "";
  const askedMs = /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  const delayMs = Number.isNaN(askedMs) ? action.retryAfterSeconds * 1000 : Math.max(askedMs, 0);
  if (delayMs <= MAX_DELAY_MS) return delayMs;
  const [wait, limit] = [delayMs, MAX_DELAY_MS].map(formatDuration);
  throw new MoorageError("limit", `A retry is due in ${wait}, past the limit of ${limit}.`);
}

import { MoorageError } from "../core/errors.js";
import { formatDuration } from "../core/text.js";
import { startTimer } from "../core/waiting.js";

/** Aborts a call that is cancelled, stays silent too long, or lasts too long in all. */
export class CallClock {
  readonly #controller = new AbortController();
  readonly #cancellation: AbortSignal | undefined;
  readonly #silence: NodeJS.Timeout;
  readonly #total: NodeJS.Timeout;
  readonly #cancel = (): void => this.#controller.abort(this.#cancellation?.reason);

  constructor(silenceMs: number, totalMs: number, cancellation?: AbortSignal) {
    this.#silence = this.#limit(silenceMs, "without progress", "toolCallTimeout");
    this.#total = this.#limit(totalMs, "in all", "limits.callTotalMs");
    this.#cancellation = cancellation;
    if (cancellation?.aborted) this.#cancel();
    cancellation?.addEventListener("abort", this.#cancel);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  onProgress(): void {
    this.#silence.refresh();
  }

  stop(): void {
    clearTimeout(this.#silence);
    clearTimeout(this.#total);
    this.#cancellation?.removeEventListener("abort", this.#cancel);
  }

  #limit(ms: number, measure: string, setting: string): NodeJS.Timeout {
    return startTimer(() => {
      const message =
        `The call timed out after ${formatDuration(ms)} ${measure} ("${setting}") and was ` +
        "cancelled. It may have had an effect.";
      this.#controller.abort(new MoorageError("limit", message));
    }, ms);
  }
}

import { MoorageError } from "../core/errors.js";
import { formatDuration } from "../core/text.js";
import { startTimer } from "../core/waiting.js";

/** Aborts a request that is cancelled, stays silent too long, or lasts too long in all. */
export class CallClock {
  readonly #controller = new AbortController();
  readonly #cancellation: AbortSignal | undefined;
  readonly #silence: NodeJS.Timeout;
  readonly #total: NodeJS.Timeout;
  readonly #cancel = (): void => this.#controller.abort(this.#cancellation?.reason);
  readonly #waits = new Set<AbortController>();

  constructor(silenceMs: number, totalMs: number, cancellation?: AbortSignal) {
    this.#silence = startTimer(() => {
      if (this.#waits.size === 0) this.#timeOut(silenceMs, 'without progress ("toolCallTimeout")');
    }, silenceMs);
    this.#total = startTimer(() => {
      this.#timeOut(totalMs, 'in all ("limits.toolCallTotalTimeout")');
    }, totalMs);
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

  /**
   * For work that the server itself is waiting on, such as a person's answer: silence does not
   * count meanwhile. The work's signal aborts with `withdrawn`, or when the request ends.
   */
  async whileWaiting<Result>(
    work: (signal: AbortSignal) => Promise<Result>,
    withdrawn?: AbortSignal,
  ): Promise<Result> {
    const wait = new AbortController();
    this.#waits.add(wait);
    try {
      return await work(AbortSignal.any([wait.signal, this.signal, withdrawn ?? this.signal]));
    } finally {
      if (this.#waits.delete(wait)) this.onProgress();
    }
  }

  stop(): void {
    clearTimeout(this.#silence);
    clearTimeout(this.#total);
    this.#cancellation?.removeEventListener("abort", this.#cancel);
    for (const wait of this.#waits) wait.abort();
    this.#waits.clear();
  }

  #timeOut(ms: number, measure: string): void {
    const message =
      `The call timed out after ${formatDuration(ms)} ${measure} and was cancelled. ` +
      "It may have had an effect.";
    this.#controller.abort(new MoorageError("limit", message));
  }
}

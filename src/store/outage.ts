import { setTimeout as sleep } from "node:timers/promises";
import { MoorageError } from "../core/errors.js";

const RETRY_MS = 250;

/** The database was there and is now away. A write that fails so may still have been committed. */
export class Outage extends MoorageError {
  constructor(message: string, options?: ErrorOptions) {
    super("store", message, options);
  }
}

/** Does work again and again while the database is away, so the work must be safe to repeat. */
export type Patiently = <Result>(work: () => Promise<Result>) => Promise<Result>;

/** Patience that lasts until the signal aborts. `onPause` is called once for each outage. */
export function patienceUntil(signal: AbortSignal, onPause?: () => void): Patiently {
  let isPaused = false;
  return async (work) => {
    for (;;) {
      try {
        const result = await work();
        isPaused = false;
        return result;
      } catch (error) {
        if (!(error instanceof Outage) || signal.aborted) throw error;
        if (!isPaused) onPause?.();
        isPaused = true;
        await sleep(RETRY_MS);
      }
    }
  };
}

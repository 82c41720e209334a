import { setTimeout as sleep } from "node:timers/promises";
import { fromNow } from "../store/database.js";
import type { Store } from "../store/store.js";
import type { TurnRecord } from "../store/turns.js";
import { RECENT_MS } from "./watcher.js";

const SWEEP_MS = 1000;
/** After a sweep that found work, since more may be on offer. */
const BUSY_SWEEP_MS = 100;
const LONGEST_BACKOFF_MS = 10 * 60_000;

interface Attempt {
  backoffMs: number;
  notBefore: number;
}

/** Finds the turns, of any user, that no process is running, and has this one go on with them. */
export class Takeover {
  readonly #store: Store;
  readonly #resume: (turn: TurnRecord) => void;
  /** A turn that a full disk keeps stopping would otherwise ask its model every second. */
  readonly #attempts = new Map<string, Attempt>();
  #tidiedAt = Number.NEGATIVE_INFINITY;

  constructor(store: Store, resume: (turn: TurnRecord) => void) {
    this.#store = store;
    this.#resume = resume;
  }

  /** Sweeps now, which may reject, and from then on until the signal aborts. */
  async start(signal: AbortSignal): Promise<void> {
    await this.#sweep(signal);
    this.#keepSweeping(signal);
  }

  async #keepSweeping(signal: AbortSignal): Promise<void> {
    let wasBusy = false;
    for (;;) {
      await sleep(wasBusy ? BUSY_SWEEP_MS : SWEEP_MS, undefined, { ref: false });
      if (signal.aborted) return;
      // A database that fails is reported by the turns and requests that need it.
      wasBusy = await this.#sweep(signal).catch(() => false);
    }
  }

  /** Tells whether this process was given any turn. */
  async #sweep(signal: AbortSignal): Promise<boolean> {
    const { turns, leases, database } = this.#store;
    const open = await turns.open();
    this.#forgetAllBut(new Set(open.map(({ id }) => id)));
    const due = (await leases.unheld(open)).filter(({ id }) => this.#isDue(id));
    const ours = new Set(await database.share(due.map(({ id }) => id)));
    for (const { id, lease } of due.filter((turn) => ours.has(turn.id))) {
      const turn = await turns.get(id);
      const isStillAbandoned = turn?.status === "open" && turn.lease === lease;
      if (isStillAbandoned && !signal.aborted) await this.#takeOver(turn);
    }
    // Not worth refusing to start for.
    await this.#tidy().catch(() => {});
    return ours.size > 0;
  }

  async #takeOver(turn: TurnRecord): Promise<void> {
    const earlierMs = this.#attempts.get(turn.id)?.backoffMs ?? SWEEP_MS;
    const backoffMs = Math.min(earlierMs * 2, LONGEST_BACKOFF_MS);
    this.#attempts.set(turn.id, { backoffMs, notBefore: performance.now() + backoffMs });
    // Whoever asked for a passing turn can no longer be given its answer.
    if (turn.options.isPassing) await this.#store.threads.delete(turn.thread);
    else this.#resume(turn);
  }

  #isDue(id: string): boolean {
    return performance.now() >= (this.#attempts.get(id)?.notBefore ?? 0);
  }

  #forgetAllBut(ids: ReadonlySet<string>): void {
    for (const id of this.#attempts.keys()) if (!ids.has(id)) this.#attempts.delete(id);
  }

  async #tidy(): Promise<void> {
    if (performance.now() - this.#tidiedAt < RECENT_MS) return;
    this.#tidiedAt = performance.now();
    await this.#store.events.dropOfTurnsEndedBefore(fromNow(-RECENT_MS));
  }
}

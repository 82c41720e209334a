import { setTimeout as sleep } from "node:timers/promises";
import { now } from "../store/database.js";
import type { Batch, RunRef } from "../store/events.js";
import type { Store } from "../store/store.js";
import type { NewTurn } from "../store/turns.js";
import type { TurnEvent } from "./events.js";
import type { LiveTurn } from "./turn.js";

/** Tokens that arrive within this time are written together. */
const BATCH_MS = 30;

interface Source extends RunRef {
  readonly turn: NewTurn;
  readonly live: LiveTurn;
}

/** Copies a run's events to the store while someone in another process watches, and only then. */
export class Broadcast {
  readonly #store: Store;
  readonly #source: Source;
  #until = "";
  #position = 0;
  #hasAudience = false;
  #isCopying = false;
  #isStopped = false;

  constructor(store: Store, source: Source) {
    this.#store = store;
    this.#source = source;
  }

  keepUpUntil(time: string): void {
    this.#until = time;
    if (!this.#isCopying && this.#isWanted) this.#copy();
  }

  /** For a watcher in this process, who may come back through another after the run has ended. */
  keepAtEnd(): void {
    this.#hasAudience = true;
  }

  /** What is yet to be stored when the run ends with these events, if anyone has watched it. */
  rest(lastEvents: () => TurnEvent[]): Batch | undefined {
    if (!this.#hasAudience) return undefined;
    const from = this.#position;
    return { from, events: [...this.#source.live.eventsFrom(from), ...lastEvents()] };
  }

  stop(): void {
    this.#isStopped = true;
  }

  get #isWanted(): boolean {
    return !this.#isStopped && this.#until !== "" && this.#until > now();
  }

  async #copy(): Promise<void> {
    this.#hasAudience = true;
    this.#isCopying = true;
    while (this.#isWanted) {
      // What could not be written goes with the next batch.
      await this.#copyNewEvents().catch(() => {});
      await sleep(BATCH_MS);
    }
    this.#isCopying = false;
  }

  async #copyNewEvents(): Promise<void> {
    const { live, turn } = this.#source;
    const from = this.#position;
    const events = live.eventsFrom(from);
    if (events.length === 0) return;
    await this.#store.events.save(this.#source, { from, events });
    this.#position = from + events.length;
    this.#store.changes.tell(turn.thread);
  }
}

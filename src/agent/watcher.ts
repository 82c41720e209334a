import { REQUESTS } from "../store/changes.js";
import { fromNow } from "../store/database.js";
import { type Patiently, patienceUntil } from "../store/outage.js";
import type { Store } from "../store/store.js";
import type { ThreadRef } from "../store/threads.js";
import type { TurnRecord } from "../store/turns.js";
import { lastEvents, storedMessagesOf, withUsage } from "./ending.js";
import type { TurnEvent } from "./events.js";
import type { LiveTurn } from "./turn.js";

/** For how long after its end a turn can still be watched. */
export const RECENT_MS = 60_000;

/** A request for events holds for the longer time, which leaves room for clocks that differ. */
const REQUEST_HOLDS_MS = 10_000;
const REQUEST_EVERY_MS = 2000;

const END = "end";
/** The turn's place in its thread, the run's lease, and the event's position in the run. */
const EVENT_ID = /^(\d{1,9}):([\w/]+):(\d{1,9}|end)$/;

export interface WatchedEvent {
  /** Means the same to every process. */
  id: string;
  event: TurnEvent;
}

export interface LocalRuns {
  readonly closing: AbortSignal;
  /** A run that this process has, or had a moment ago. */
  watchRun(turn: TurnRecord): LiveTurn | undefined;
}

/** One reader's way through a thread's turns, whichever processes run them. */
export class Watcher {
  readonly #store: Store;
  readonly #local: LocalRuns;
  readonly #thread: ThreadRef;
  readonly #signal: AbortSignal;
  readonly #patiently: Patiently;
  /** The run that the reader is in, and the first of its events that they lack. */
  #lease = "";
  #next: number | typeof END = 0;
  #requestedAt = Number.NEGATIVE_INFINITY;

  constructor(store: Store, local: LocalRuns, thread: ThreadRef, signal: AbortSignal) {
    this.#store = store;
    this.#local = local;
    this.#thread = thread;
    this.#signal = signal;
    this.#patiently = patienceUntil(signal);
  }

  /** The events after one, until no turn is left. Undefined if there are none to come. */
  async after(eventId: string): Promise<AsyncIterable<WatchedEvent> | undefined> {
    const turn = await this.#firstTurn(eventId);
    return turn && this.#eventsFrom(turn);
  }

  async #firstTurn(eventId: string): Promise<TurnRecord | undefined> {
    const { turns } = this.#store;
    const [, seq, lease = "", seen] = EVENT_ID.exec(eventId) ?? [];
    const named = seq && (await turns.at(this.#thread, Number(seq)));
    if (!named) {
      const [open] = await turns.queue(this.#thread);
      return open ?? turns.lastEndedSince(this.#thread, fromNow(-RECENT_MS));
    }
    this.#lease = lease;
    this.#next = seen === END ? END : Number(seen) + 1;
    const isOver = seen === END && named.lastLease === lease && named.status !== "open";
    return isOver ? turns.at(this.#thread, named.seq + 1) : named;
  }

  async *#eventsFrom(first: TurnRecord): AsyncGenerator<WatchedEvent> {
    const { turns, changes } = this.#store;
    let { seq } = first;
    for await (const _ of changes.about(this.#thread, this.#signal)) {
      for (; ; seq++) {
        const turn = await this.#patiently(() => turns.at(this.#thread, seq));
        if (!turn) return;
        yield* this.#eventsOfLastRun(turn);
        if (this.#signal.aborted || this.#local.closing.aborted) return;
        // An open turn is not over with its run: another process may take it up.
        if (turn.status === "open") break;
      }
    }
  }

  async *#eventsOfLastRun(turn: TurnRecord): AsyncGenerator<WatchedEvent> {
    if (turn.lastLease !== this.#lease) {
      this.#lease = turn.lastLease;
      this.#next = 0;
    }
    if (this.#next === END) return;
    let position = this.#next;
    const events =
      this.#local.watchRun(turn)?.watch(position, this.#signal) ?? this.#stored(turn, position);
    for await (const event of events) {
      const isLast = event.type === "end";
      const id = `${turn.seq}:${turn.lastLease}:${isLast ? END : position}`;
      this.#next = isLast ? END : ++position;
      yield { id, event };
    }
  }

  /** What another process has copied to the store so far. */
  async *#stored(turn: TurnRecord, from: number): AsyncGenerator<TurnEvent> {
    const run = { turnId: turn.id, lease: turn.lastLease };
    if (turn.status === "open") await this.#patiently(() => this.#requestEvents());
    let position = from;
    for (;;) {
      const events = await this.#patiently(() => this.#store.events.read(run, position));
      if (events.length === 0) break;
      yield* events as TurnEvent[];
      position += events.length;
    }
    if (turn.status === "open" || this.#next === END) return;

    // It ended before anyone asked for its events, so only its outcome is known.
    if (position === 0) yield { type: "start", threadId: turn.thread.id, turnId: turn.id };
    const messages = await this.#patiently(() => storedMessagesOf(this.#store, turn));
    const ending = await withUsage(this.#store, turn, { reason: turn.status, error: turn.error });
    yield* lastEvents(turn, ending, messages);
  }

  async #requestEvents(): Promise<void> {
    if (performance.now() - this.#requestedAt < REQUEST_EVERY_MS) return;
    await this.#store.turns.requestEvents(this.#thread, fromNow(REQUEST_HOLDS_MS));
    this.#requestedAt = performance.now();
    this.#store.changes.tell(REQUESTS);
  }
}

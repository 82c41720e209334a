import { setMaxListeners } from "node:events";
import { MoorageError } from "../core/errors.js";
import { Bell } from "../core/waiting.js";
import type { EndEvent, TurnEvent } from "./events.js";
import { Stop } from "./stop.js";

/**
 * A turn runs whether or not anyone reads it. Iterating gives its events from the first and never
 * throws: a failure is an `error` event. Leaving the iteration early aborts the turn.
 */
export interface Turn extends AsyncIterable<TurnEvent> {
  /** The last event. Never rejects. */
  readonly ended: Promise<EndEvent>;
  /** The answer. Rejects unless the turn is done. */
  text(): Promise<string>;
  /** Cancels the model and any running calls, and leaves the thread ready for the next turn. */
  abort(): void;
}

const WHY_NO_ANSWER = {
  aborted: "The turn was aborted.",
  failed: "The turn failed.",
  waiting: "The turn waits for an answer: see host.questions() and host.answer().",
  interrupted: "The turn was interrupted. chat.resume() finishes it.",
} as const;

/** Keeps one run's events once, so that any number of readers each cost only a position. */
export class LiveTurn implements Turn {
  readonly ended: Promise<EndEvent>;
  readonly #events: TurnEvent[] = [];
  readonly #arrivals = new Bell();
  readonly #controller = new AbortController();
  #resolveEnded: (event: EndEvent) => void = () => {};

  constructor() {
    this.ended = new Promise((resolve) => {
      this.#resolveEnded = resolve;
    });
    // Every parallel call listens to this signal.
    setMaxListeners(0, this.signal);
  }

  /** Its reason is a `Stop`. */
  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  emit(event: TurnEvent): void {
    if (this.#events.at(-1)?.type === "end") return;
    this.#events.push(event);
    this.#arrivals.ring();
    if (event.type === "end") this.#resolveEnded(event);
  }

  eventsFrom(position: number): TurnEvent[] {
    return this.#events.slice(position);
  }

  abort(): void {
    this.#controller.abort(new Stop("aborted"));
  }

  /** Stops the run, and leaves the turn to be resumed. */
  interrupt(): void {
    this.#controller.abort(new Stop("interrupted"));
  }

  async text(): Promise<string> {
    const { reason, text } = await this.ended;
    if (reason === "done") return text;
    const error = this.#events.findLast((event) => event.type === "error");
    throw new MoorageError(error?.code ?? "unfinished", error?.message ?? WHY_NO_ANSWER[reason]);
  }

  /** The events from a position on. Leaving early, or by the signal, does not affect the turn. */
  async *watch(from = 0, signal?: AbortSignal): AsyncGenerator<TurnEvent> {
    for (let position = from; ; position++) {
      while (position >= this.#events.length) {
        if (this.#events.at(-1)?.type === "end" || signal?.aborted) return;
        await this.#arrivals.next(signal).catch(() => {});
      }
      yield this.#events[position] as TurnEvent;
    }
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<TurnEvent> {
    try {
      yield* this.watch();
    } finally {
      if (this.#events.at(-1)?.type !== "end") this.abort();
      await this.ended;
    }
  }
}

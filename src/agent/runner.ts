import { setMaxListeners } from "node:events";
import { MoorageError } from "../core/errors.js";
import { orderedId } from "../core/ordered-id.js";
import type { Answer } from "../core/questions.js";
import { REQUESTS } from "../store/changes.js";
import type { ThreadRef } from "../store/threads.js";
import type { NewTurn, Opening, TurnOptions, TurnRecord } from "../store/turns.js";
import { checkAnswer } from "./answers.js";
import type { RunOptions, Services } from "./context.js";
import { Execution, type Scheduler } from "./execution.js";
import { RecentRuns } from "./recent-runs.js";
import { Takeover } from "./takeover.js";
import type { LiveTurn } from "./turn.js";
import { type LocalRuns, type WatchedEvent, Watcher } from "./watcher.js";

/** Starts, resumes and stops the turns that run in this process. */
export class Runner implements Scheduler, LocalRuns {
  readonly #services: Services;
  /** By thread, oldest first. */
  readonly #executions = new Map<string, Execution[]>();
  readonly #closing = new AbortController();
  /** Only a service has watchers. */
  #recent: RecentRuns | undefined;
  #isHeeding = false;

  constructor(services: Services) {
    this.#services = services;
    setMaxListeners(0, this.closing);
  }

  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  /** Queues a new turn behind those that the thread has already. */
  start(thread: ThreadRef, opening: Opening, options: TurnOptions, run: RunOptions): LiveTurn {
    return this.#launch({ id: orderedId(), thread, options, opening }, run, this.#queued(thread));
  }

  /** Goes on with the thread's oldest unfinished turn, or follows whoever is running it. */
  async resume(thread: ThreadRef, run: RunOptions): Promise<LiveTurn | undefined> {
    await this.#queued(thread);
    const [turn] = await this.#services.store.turns.queue(thread);
    return turn && this.#join(turn, run);
  }

  /** Stores the answer, and returns the turn that goes on with it. */
  async answer(user: string, id: string, answer: Answer, run: RunOptions): Promise<LiveTurn> {
    const { models, store } = this.#services;
    const { questions, turns, changes } = store;
    const asked = await questions.getOpen(user, id);
    const turn = asked && (await turns.get(asked.turnId));
    if (!asked || !turn) throw noSuchQuestion(id);
    const checked = await checkAnswer(asked.question, answer);
    const listener = this.#executionOf(turn);
    // If the turn could not go on here for want of a model, the question stays open.
    if (turn.status === "waiting") await models.get(turn.options.model);
    if (!(await questions.answer(id, checked))) throw noSuchQuestion(id);
    changes.tell(turn.thread);
    return listener?.options.attended ? listener.live : this.#launch(turn, run);
  }

  /** For a service: goes on with every turn that no process runs, from now until it stops. */
  async resumeAbandoned(stopping: AbortSignal): Promise<void> {
    this.#recent = new RecentRuns();
    await new Takeover(this.#services.store, (turn) => this.#join(turn, {})).start(stopping);
  }

  /** The thread's turns that run or are queued in this process, oldest first. */
  running(thread: ThreadRef): LiveTurn[] {
    return this.#executionsIn(thread).map(({ live }) => live);
  }

  /** The thread's events after one, from any process. Undefined if there are none to come. */
  async watch(
    thread: ThreadRef,
    lastEventId: string,
    signal: AbortSignal,
  ): Promise<AsyncIterable<WatchedEvent> | undefined> {
    await this.#queued(thread);
    return new Watcher(this.#services.store, this, thread, signal).after(lastEventId);
  }

  watchRun({ thread, lastLease }: TurnRecord): LiveTurn | undefined {
    const execution = this.#executionsIn(thread).find(({ lease }) => lease === lastLease);
    execution?.broadcast.keepAtEnd();
    return execution?.live ?? this.#recent?.get(lastLease);
  }

  /** Ends the thread's turns, wherever they run or wait. Resolves when they have. */
  async abort(thread: ThreadRef): Promise<void> {
    const { turns, changes } = this.#services.store;
    const here = this.running(thread);
    for (const turn of here) turn.abort();
    const queue = await turns.queue(thread);
    // The last first, or one could begin when the one before it ends.
    for (const { id } of queue.toReversed()) await turns.requestAbort(id);
    changes.tell(REQUESTS);
    await Promise.all(here.map(({ ended }) => ended));
    // To join a turn that has just ended would end it a second time.
    const left = (await turns.queue(thread)).filter((turn) =>
      queue.some(({ id }) => id === turn.id),
    );
    await Promise.all(left.map((turn) => this.#join(turn, {}).ended));
  }

  /** Resolves when the turns that are running now have ended. */
  async drained(): Promise<void> {
    await Promise.all(this.#all.map(({ live }) => live.ended));
  }

  overtake(turn: TurnRecord): LiveTurn {
    return this.#join(turn, { overtaken: true });
  }

  /** Interrupts what is running, which stays in the store to be resumed. */
  async close(): Promise<void> {
    this.#closing.abort();
    for (const { live } of this.#all) live.interrupt();
    await this.drained();
  }

  get #all(): Execution[] {
    return [...this.#executions.values()].flat();
  }

  #executionsIn(thread: ThreadRef): Execution[] {
    return this.#executions.get(keyOf(thread)) ?? [];
  }

  #executionOf({ thread, id }: NewTurn): Execution | undefined {
    return this.#executionsIn(thread).find(({ turn }) => turn.id === id);
  }

  /** Resolves when the turns that were started here have their places in the thread's queue. */
  #queued(thread: ThreadRef): Promise<unknown> {
    return Promise.all(this.#executionsIn(thread).map(({ queued }) => queued));
  }

  #join(turn: NewTurn, options: RunOptions): LiveTurn {
    return this.#executionOf(turn)?.live ?? this.#launch(turn, options);
  }

  #launch(turn: NewTurn, options: RunOptions, storeAfter?: Promise<unknown>): LiveTurn {
    if (this.closing.aborted) throw new MoorageError("usage", "The host is closed.");
    const execution = new Execution(this.#services, this, turn, options);
    this.#executions.set(keyOf(turn.thread), [...this.#executionsIn(turn.thread), execution]);
    execution.live.ended.then(() => this.#retire(execution));
    execution.execute(storeAfter);
    if (!this.#isHeeding) this.#heedRequests().catch(() => {});
    return execution.live;
  }

  #retire(execution: Execution): void {
    const { thread, options } = execution.turn;
    const others = this.#executionsIn(thread).filter((each) => each !== execution);
    if (others.length > 0) this.#executions.set(keyOf(thread), others);
    else this.#executions.delete(keyOf(thread));
    if (!options.isPassing) this.#recent?.keep(execution.lease, execution.live);
  }

  /** Passes on what other processes ask of the turns here, for as long as there are any. */
  async #heedRequests(): Promise<void> {
    const { turns, changes } = this.#services.store;
    this.#isHeeding = true;
    for await (const _ of changes.about(REQUESTS, this.closing)) {
      this.#isHeeding = this.#executions.size > 0;
      if (!this.#isHeeding) return;
      for (const turn of await turns.withRequests().catch(() => [])) {
        for (const execution of this.#executionsIn(turn.thread)) execution.heed(turn);
      }
    }
  }
}

function keyOf({ user, id }: ThreadRef): string {
  return JSON.stringify([user, id]);
}

function noSuchQuestion(id: string): MoorageError {
  return new MoorageError("not_found", `No question "${id}" is waiting for an answer.`);
}

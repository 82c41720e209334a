import { randomUUID } from "node:crypto";
import { MoorageError } from "../core/errors.js";
import type { Answer } from "../core/questions.js";
import { Bell } from "../core/waiting.js";
import type { ThreadRef } from "../store/threads.js";
import type { Opening, TurnOptions, TurnRecord } from "../store/turns.js";
import { checkAnswer } from "./answers.js";
import type { RunOptions, Services } from "./context.js";
import { Execution, type Scheduler } from "./execution.js";
import type { LiveTurn } from "./turn.js";

/** Starts, resumes and stops the turns that run in this process. */
export class Runner implements Scheduler {
  readonly changes = new Bell();
  readonly #services: Services;
  readonly #executions = new Set<Execution>();
  #isClosed = false;

  constructor(services: Services) {
    this.#services = services;
  }

  /** Queues a new turn behind those that the thread has already. */
  start(thread: ThreadRef, opening: Opening, options: TurnOptions, run: RunOptions): LiveTurn {
    const id = randomUUID();
    return this.#launch({ id, thread, status: "open", lease: null, options, opening }, run, true);
  }

  /** Goes on with the thread's oldest unfinished turn, or follows whoever is running it. */
  async resume(thread: ThreadRef, run: RunOptions): Promise<LiveTurn | undefined> {
    const [turn] = await this.#services.store.turns.queue(thread);
    return turn && (this.#executionOf(turn.id)?.live ?? this.#launch(turn, run));
  }

  /** Stores the answer, and returns the turn that goes on with it. */
  async answer(user: string, id: string, answer: Answer, run: RunOptions): Promise<LiveTurn> {
    const { models, store } = this.#services;
    const { questions, turns } = store;
    const asked = await questions.getOpen(user, id);
    const turn = asked && (await turns.get(asked.turnId));
    if (!asked || !turn) throw noSuchQuestion(id);
    const checked = await checkAnswer(asked.question, answer);
    const listener = this.#executionOf(turn.id);
    // If the turn could not go on here for want of a model, the question stays open.
    if (turn.status === "waiting") await models.get(turn.options.model);
    if (!(await questions.answer(id, checked))) throw noSuchQuestion(id);
    this.changes.ring();
    return listener?.options.attended ? listener.live : this.#launch(turn, run);
  }

  /** Goes on with every turn, of any user, whose process has ended. */
  async resumeAbandoned(): Promise<void> {
    const { turns, leases, threads } = this.#services.store;
    for (const turn of await turns.open()) {
      if (this.#executionOf(turn.id) || (await leases.isLive(turn.lease))) continue;
      // Whoever asked for a passing turn can no longer be given its answer.
      if (turn.options.isPassing) await threads.delete(turn.thread);
      else if (!this.#isClosed) this.#launch(turn, {});
    }
  }

  /** The thread's turns that run or are queued in this process, oldest first. */
  running({ user, id }: ThreadRef): LiveTurn[] {
    return [...this.#executions]
      .filter(({ turn }) => turn.thread.user === user && turn.thread.id === id)
      .map(({ live }) => live);
  }

  /** Ends the thread's turns that run here or wait for an answer. Resolves when they have. */
  async abort(thread: ThreadRef): Promise<void> {
    const queue = await this.#services.store.turns.queue(thread);
    const waiting = queue.filter(
      ({ id, status }) => status === "waiting" && !this.#executionOf(id),
    );
    for (const turn of waiting) this.#launch(turn, {});
    const turns = this.running(thread);
    for (const turn of turns) turn.abort();
    await Promise.all(turns.map(({ ended }) => ended));
  }

  /** Resolves when the turns that are running now have ended. */
  async drained(): Promise<void> {
    await Promise.all([...this.#executions].map(({ live }) => live.ended));
  }

  overtake(turn: TurnRecord): LiveTurn {
    return this.#launch(turn, { overtaken: true });
  }

  /** Interrupts what is running, which stays in the store to be resumed. */
  async close(): Promise<void> {
    this.#isClosed = true;
    for (const { live } of this.#executions) live.interrupt();
    await this.drained();
  }

  #executionOf(turnId: string): Execution | undefined {
    return [...this.#executions].find(({ turn }) => turn.id === turnId);
  }

  #launch(turn: TurnRecord, options: RunOptions, isNew = false): LiveTurn {
    if (this.#isClosed) throw new MoorageError("usage", "The host is closed.");
    const execution = new Execution(this.#services, this, turn, options);
    this.#executions.add(execution);
    execution.live.ended.then(() => this.#executions.delete(execution));
    execution.execute(isNew);
    this.changes.ring();
    return execution.live;
  }
}

function noSuchQuestion(id: string): MoorageError {
  return new MoorageError("not_found", `No question "${id}" is waiting for an answer.`);
}

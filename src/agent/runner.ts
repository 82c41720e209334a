import { randomUUID } from "node:crypto";
import { MoorageError } from "../core/errors.js";
import type { Answer } from "../core/questions.js";
import { Bell } from "../core/waiting.js";
import type { ThreadRef } from "../store/threads.js";
import type { Opening, TurnOptions, TurnRecord } from "../store/turns.js";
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
    if (!turn) throw noSuchQuestion(id);
    const listener = this.#executionOf(turn.id);
    // If the turn could not go on here for want of a model, the question stays open.
    if (turn.status === "waiting") await models.get(turn.options.model);
    if (!(await questions.answer(id, answer))) throw noSuchQuestion(id);
    this.changes.ring();
    return listener?.options.attended ? listener.live : this.#launch(turn, run);
  }

  overtake(turn: TurnRecord): LiveTurn {
    return this.#launch(turn, { overtaken: true });
  }

  /** Interrupts what is running, which stays in the store to be resumed. */
  async close(): Promise<void> {
    this.#isClosed = true;
    const turns = [...this.#executions].map(({ live }) => live);
    for (const turn of turns) turn.interrupt();
    await Promise.all(turns.map(({ ended }) => ended));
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
    return execution.live;
  }
}

function noSuchQuestion(id: string): MoorageError {
  return new MoorageError("not_found", `No question "${id}" is waiting for an answer.`);
}

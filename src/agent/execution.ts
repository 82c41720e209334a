import { setTimeout as sleep } from "node:timers/promises";
import { MoorageError } from "../core/errors.js";
import type { Message } from "../core/messages.js";
import { REQUESTS } from "../store/changes.js";
import type { RunRef } from "../store/events.js";
import { type Patiently, patienceUntil } from "../store/outage.js";
import { hasEnded, type NewTurn, type TurnRecord } from "../store/turns.js";
import { Broadcast } from "./broadcast.js";
import { abandonCalls } from "./calls.js";
import { messagesOfTurn, type Run, type RunOptions, type Services } from "./context.js";
import { type Ending, endingOf, lastEvents, storedMessagesOf, withUsage } from "./ending.js";
import type { TurnEvent } from "./events.js";
import { openCalls, runLoop } from "./loop.js";
import { waitInQueue } from "./queue.js";
import { LiveTurn, type Turn } from "./turn.js";
import { afterTurn, beforeTurn } from "./turn-hooks.js";

const PAUSED = "The database does not answer. The turn goes on when it is back.";
const LET_GO_RETRY_MS = 1000;

export interface Scheduler {
  /** Aborts when the host closes. */
  readonly closing: AbortSignal;
  /** Runs an earlier turn that nobody else is running. */
  overtake(turn: TurnRecord): Turn;
}

/** Carries one run from the thread's queue, through the loop, to its last event. */
export class Execution implements RunRef {
  readonly live = new LiveTurn();
  readonly turn: NewTurn;
  readonly options: RunOptions;
  readonly broadcast: Broadcast;
  /** Empty until it is taken. */
  lease = "";
  /** Resolves once the turn has its place in the queue, or has failed to get one. */
  queued: Promise<unknown> = Promise.resolve();
  readonly #services: Services;
  readonly #scheduler: Scheduler;
  readonly #patiently: Patiently;
  #run: Run | undefined;
  #messagesOfOtherRun: readonly Message[] = [];

  constructor(services: Services, scheduler: Scheduler, turn: NewTurn, options: RunOptions) {
    this.#services = services;
    this.#scheduler = scheduler;
    this.turn = turn;
    this.options = options;
    this.broadcast = new Broadcast(services.store, this);
    this.#patiently = patienceUntil(scheduler.closing, () =>
      this.live.emit({ type: "notice", message: PAUSED }),
    );
  }

  get turnId(): string {
    return this.turn.id;
  }

  /** Never rejects, and always emits `end`. A new turn is stored once `storeAfter` resolves. */
  async execute(storeAfter?: Promise<unknown>): Promise<void> {
    const { leases, changes } = this.#services.store;
    const entered = this.#enter(storeAfter);
    this.queued = entered.catch(() => {});
    const ending = await this.#services.telemetry.observe("turn", this.turn, async () => {
      const reached = await entered.then(() => this.#advance()).catch(endingOf);
      const counted = await withUsage(this.#services.store, this.turn, reached);
      return this.#settle(counted).then(() => counted, endingOf);
    });
    if (ending.error?.code === "store") this.#letGo();
    this.broadcast.stop();
    leases.drop(this.lease);
    changes.tell(this.turn.thread);
    const messages = this.#run?.journal.messages ?? [];
    await afterTurn(this.#services, this, { reason: ending.reason, messages });
    for (const event of this.#lastEvents(ending)) this.live.emit(event);
  }

  /** Does what other processes have asked of the turn, if this run is the one that holds it. */
  heed({ lease, isAborted, watchedUntil }: TurnRecord): void {
    if (lease !== this.lease) return;
    if (isAborted) this.live.abort();
    this.broadcast.keepUpUntil(watchedUntil);
  }

  async #enter(storeAfter: Promise<unknown> | undefined): Promise<void> {
    const { leases, turns } = this.#services.store;
    await storeAfter;
    if (storeAfter) await beforeTurn(this.#services, this);
    this.lease = await this.#patiently(() => leases.take());
    if (storeAfter) await this.#patiently(() => turns.enqueue(this.turn, this.lease));
    this.live.emit({ type: "start", threadId: this.turn.thread.id, turnId: this.turn.id });
  }

  async #advance(): Promise<Ending> {
    const { store } = this.#services;
    const { live, lease } = this;
    const patiently = this.#patiently;
    const overtake = (earlier: TurnRecord): Turn => this.#scheduler.overtake(earlier);
    const turn = await patiently(() =>
      waitInQueue({ store, turn: this.turn, lease, live, overtake }),
    );
    if (!turn) return patiently(() => this.#endingElsewhere());

    this.heed(turn);
    const run: Run = {
      services: this.#services,
      ...this.options,
      turn,
      journal: await store.openJournal(turn, lease, patiently),
      signal: live.signal,
      patiently,
      emit: (event) => live.emit(event),
    };
    this.#run = run;
    // After a read that met an outage, the loop starts again from what is stored.
    await patiently(() => runLoop(run));
    return { reason: "done" };
  }

  async #endingElsewhere(): Promise<Ending> {
    const { store } = this.#services;
    const turn = await store.turns.get(this.turn.id);
    if (!turn || !hasEnded(turn.status)) {
      throw new MoorageError("not_found", "The thread was deleted.");
    }
    this.#messagesOfOtherRun = await storedMessagesOf(store, turn);
    return { reason: turn.status, error: turn.error };
  }

  /** Stores how the run ended, unless it is the store that failed. */
  async #settle(ending: Ending): Promise<void> {
    if (this.lease === "" || ending.error?.code === "store") return;
    await this.#patiently(async () => {
      if (this.turn.options.isPassing) await this.#services.store.threads.delete(this.turn.thread);
      else await this.#release(ending);
    });
  }

  async #release(ending: Ending): Promise<void> {
    const { turns, changes } = this.#services.store;
    const status = ending.reason === "interrupted" ? "open" : ending.reason;
    if (this.#run && hasEnded(status)) await abandonCalls(this.#run, openCalls(this.#messages));
    const lastEvents = this.broadcast.rest(() => this.#lastEvents(ending));
    const wasOurs = await turns.release(this, { status, error: ending.error, lastEvents });
    if (wasOurs || status !== "aborted") return;
    await turns.requestAbort(this.turn.id);
    changes.tell(REQUESTS);
  }

  /** Leaves the turn open as soon as the store allows: others take our lease for live till then. */
  async #letGo(): Promise<void> {
    const { turns } = this.#services.store;
    while (this.lease !== "" && !this.#scheduler.closing.aborted) {
      try {
        await turns.release(this, { status: "open" });
        return;
      } catch {
        await sleep(LET_GO_RETRY_MS, undefined, { ref: false });
      }
    }
  }

  #lastEvents(ending: Ending): TurnEvent[] {
    return lastEvents(this.turn, ending, this.#messages);
  }

  get #messages(): readonly Message[] {
    const branch = this.#run?.journal.messages;
    return branch ? messagesOfTurn(branch, this.turn.id) : this.#messagesOfOtherRun;
  }
}

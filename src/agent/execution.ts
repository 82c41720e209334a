import { MoorageError, messageOf } from "../core/errors.js";
import { callsOf, type Message, textOf, totalUsage } from "../core/messages.js";
import { abortable, type Bell } from "../core/waiting.js";
import { hasEnded, type TurnError, type TurnOptions, type TurnRecord } from "../store/turns.js";
import { abandonCalls } from "./calls.js";
import { messagesOfTurn, POLL_MS, type Run, type RunOptions, type Services } from "./context.js";
import type { EndEvent } from "./events.js";
import { isForCaller, openCalls, runLoop } from "./loop.js";
import { Stop } from "./stop.js";
import { LiveTurn, type Turn } from "./turn.js";

export interface Scheduler {
  readonly changes: Bell;
  /** Runs an earlier turn that nobody else is running. */
  overtake(turn: TurnRecord): Turn;
}

type Summary = Omit<EndEvent, "type" | "reason" | "threadId">;

interface Ending {
  reason: EndEvent["reason"];
  error?: TurnError;
}

/** Carries one run from the thread's queue, through the loop, to its last event. */
export class Execution {
  readonly live = new LiveTurn();
  readonly turn: TurnRecord;
  readonly options: RunOptions;
  readonly #services: Services;
  readonly #scheduler: Scheduler;
  #lease = "";
  #run: Run | undefined;
  #messages: readonly Message[] = [];

  constructor(services: Services, scheduler: Scheduler, turn: TurnRecord, options: RunOptions) {
    this.#services = services;
    this.#scheduler = scheduler;
    this.turn = turn;
    this.options = options;
  }

  /** Never rejects, and always emits `end`. */
  async execute(isNew: boolean): Promise<void> {
    const reached = await this.#advance(isNew).catch(endingOf);
    const { reason, error } = await this.#settle(reached).then(() => reached, endingOf);
    this.#services.store.leases.drop(this.#lease);
    this.#scheduler.changes.ring();

    const { id, thread } = this.turn;
    const messages = this.#run ? messagesOfTurn(this.#run.journal.messages, id) : this.#messages;
    if (error) this.live.emit({ type: "error", ...error });
    this.live.emit({
      type: "end",
      reason,
      threadId: thread.id,
      ...summaryOf(messages, this.turn.options),
    });
  }

  async #advance(isNew: boolean): Promise<Ending> {
    const { store } = this.#services;
    this.#lease = await store.leases.take();
    if (isNew) await store.turns.enqueue({ ...this.turn, lease: this.#lease });
    this.live.emit({ type: "start", threadId: this.turn.thread.id, turnId: this.turn.id });

    const turn = await this.#waitInQueue();
    if (!turn) return this.#endingElsewhere();
    this.#run = {
      services: this.#services,
      ...this.options,
      turn,
      journal: await store.openJournal(turn, this.#lease),
      signal: this.live.signal,
      changes: this.#scheduler.changes,
      emit: (event) => this.live.emit(event),
    };
    await runLoop(this.#run);
    return { reason: "done" };
  }

  /** The turn as it stands once it is first in its queue and ours. Undefined if it has ended. */
  async #waitInQueue(): Promise<TurnRecord | undefined> {
    const { turns, leases } = this.#services.store;
    for (;;) {
      const queue = await turns.queue(this.turn.thread);
      const [first] = queue;
      if (!first || !queue.some(({ id }) => id === this.turn.id)) return undefined;
      if (first.lease === this.#lease) return first;

      if (await leases.isLive(first.lease)) {
        await this.#scheduler.changes.next(this.live.signal, POLL_MS);
      } else if (first.id === this.turn.id) {
        await turns.claim(first, this.#lease);
      } else {
        await this.#finishEarlier(first);
      }
    }
  }

  async #finishEarlier(earlier: TurnRecord): Promise<void> {
    this.live.signal.throwIfAborted();
    const message =
      earlier.status === "waiting"
        ? "An earlier turn was waiting for an answer. Its question is withdrawn."
        : "An earlier turn of this thread was interrupted, and is finished first.";
    this.live.emit({ type: "notice", message });
    await abortable(this.#scheduler.overtake(earlier).text(), this.live.signal).catch((error) => {
      // How the earlier turn went is its own affair, unless it could not leave the queue.
      if (error instanceof Stop || isStoreFailure(error)) throw error;
    });
  }

  async #endingElsewhere(): Promise<Ending> {
    const { turns, messages } = this.#services.store;
    const turn = await turns.get(this.turn.id);
    if (!turn || !hasEnded(turn.status)) {
      throw new MoorageError("not_found", "The thread was deleted.");
    }
    const branch = await messages.list(turn.thread);
    this.#messages = branch.filter(({ turnId }) => turnId === turn.id);
    return { reason: turn.status, error: turn.error };
  }

  /** Stores how the run ended. After a failure of the store, the turn stays open to be resumed. */
  async #settle({ reason, error }: Ending): Promise<void> {
    if (this.#lease === "" || error?.code === "store") return;
    if (this.turn.options.isPassing) {
      await this.#services.store.threads.delete(this.turn.thread);
      return;
    }
    const status = reason === "interrupted" ? "open" : reason;
    if (this.#run && hasEnded(status)) {
      const messages = messagesOfTurn(this.#run.journal.messages, this.turn.id);
      await abandonCalls(this.#run, openCalls(messages));
    }
    await this.#services.store.turns.release(this.turn.id, this.#lease, status, error);
  }
}

function isStoreFailure(error: unknown): boolean {
  return error instanceof MoorageError && error.code === "store";
}

function endingOf(thrown: unknown): Ending {
  if (thrown instanceof Stop) return { reason: thrown.reason };
  const code = thrown instanceof MoorageError ? thrown.code : "internal";
  return { reason: "failed", error: { code, message: messageOf(thrown) } };
}

function summaryOf(messages: readonly Message[], options: TurnOptions): Summary {
  const usage = totalUsage(messages);
  const reply = messages.findLast((message) => message.role === "assistant");
  if (!reply) return { text: "", usage };
  const calls = callsOf(reply).filter((call) => isForCaller(call, options));
  return { text: textOf(reply), usage, finish: reply.finish, ...(calls.length > 0 && { calls }) };
}

import type { CallRecord } from "../core/audit.js";
import { MoorageError } from "../core/errors.js";
import type { Message, ThreadMessage } from "../core/messages.js";
import type { Question } from "../core/questions.js";
import type { CallToolResult } from "../core/source.js";
import { saveCall } from "./audit.js";
import type { Database } from "./database.js";
import type { Statement } from "./driver.js";
import type { RunRef } from "./events.js";
import { type NewMessage, NO_TURN } from "./message-log.js";
import type { OpenThread } from "./messages.js";
import { Outage, type Patiently } from "./outage.js";
import { dropPassingQuestions, saveQuestion } from "./questions.js";
import type { Opening } from "./turns.js";

/**
 * What one run of a turn writes. Every write checks the lease, so a former holder's all fail. Each
 * outwaits an outage, holding what it has to store, and is safe to make twice.
 */
export class Journal {
  readonly #database: Database;
  readonly #thread: OpenThread;
  readonly #turnId: string;
  readonly #guard: Statement;
  readonly #patiently: Patiently;
  /** Set once a write was given up on, after which nobody here knows what is stored. */
  #doubt: Outage | undefined;
  #messages: readonly ThreadMessage[];
  #lastAppend: Promise<unknown> = Promise.resolve();

  constructor(
    database: Database,
    thread: OpenThread,
    { turnId, lease }: RunRef,
    patiently: Patiently,
  ) {
    this.#patiently = patiently;
    this.#database = database;
    this.#thread = thread;
    this.#turnId = turnId;
    this.#guard = ["UPDATE turns SET lease = lease WHERE id = ? AND lease = ?", turnId, lease];
    this.#messages = thread.log.branch(thread.headId);
  }

  /** The thread's current branch. It holds only what is stored. */
  get messages(): readonly ThreadMessage[] {
    return this.#messages;
  }

  /** Applies the turn's opening, exactly once. */
  async begin({ after = this.#thread.headId, history = [], message }: Opening): Promise<void> {
    const entries = [
      ...history.map((earlier) => ({ message: earlier, turnId: NO_TURN })),
      ...(message ? [{ message, turnId: this.#turnId }] : []),
    ];
    await this.#insert(entries, after, [
      "UPDATE turns SET opening = NULL WHERE id = ?",
      this.#turnId,
    ]);
  }

  /** For a turn that had begun under an earlier lease. */
  resume(): Promise<void> {
    return this.#write([dropPassingQuestions(this.#turnId)]);
  }

  /** Appends in the order of the calls, even when they overlap. */
  append(message: Message, result?: CallToolResult): Promise<ThreadMessage> {
    const appended = this.#lastAppend.then(async () => {
      const parentId = this.#messages.at(-1)?.id ?? null;
      await this.#insert([{ message, turnId: this.#turnId, result }], parentId);
      return this.#messages.at(-1) as ThreadMessage;
    });
    this.#lastAppend = appended.catch(() => {});
    return appended;
  }

  recordCall(callId: string, record: CallRecord, durable: boolean): Promise<void> {
    const place = { threadId: this.#thread.id, turnId: this.#turnId, callId };
    return this.#write([saveCall(record, place)], durable);
  }

  recordQuestion(question: Question, canWait: boolean): Promise<void> {
    return this.#write([saveQuestion(question, this.#turnId, canWait)]);
  }

  async #insert(entries: NewMessage[], after: string | null, ...more: Statement[]): Promise<void> {
    const { log } = this.#thread;
    const { rows, headId, statements } = log.prepare(entries, after);
    await this.#write([...statements, ...more]);
    for (const row of rows) log.add(row);
    this.#messages = log.branch(headId);
  }

  async #write(statements: Statement[], durable = false): Promise<void> {
    if (this.#doubt) throw this.#doubt;
    const transaction = { guard: this.#guard, statements, durable };
    try {
      if (await this.#patiently(() => this.#database.write(transaction))) return;
    } catch (error) {
      if (error instanceof Outage) this.#doubt = error;
      throw error;
    }
    throw new MoorageError("store", "The thread was deleted, or another process took the turn.");
  }
}

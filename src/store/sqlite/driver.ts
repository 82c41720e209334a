import { closeSync, mkdirSync, openSync } from "node:fs";
import { dirname } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import Libsql from "libsql";
import { type Driver, IN_MEMORY, type Statement, type Transaction } from "../driver.js";
import { isLocked, LockFolder } from "./locks.js";
import { migrate } from "./migrate.js";

const BUSY_TIMEOUT_MS = 10_000;

export async function openSqlite(path: string): Promise<Driver> {
  if (path !== IN_MEMORY) createPrivateFile(path);
  const connection = new Libsql(path);
  try {
    connection.exec(`PRAGMA busy_timeout = ${BUSY_TIMEOUT_MS}`);
    // First, since it refuses a file that is not ours, and the rest would change that file.
    inTransaction(connection, () => migrate(connection));
    await enableWriteAheadLog(connection);
    connection.exec("PRAGMA synchronous = NORMAL; PRAGMA foreign_keys = ON");
  } catch (error) {
    connection.close();
    throw error;
  }
  const locks = path === IN_MEMORY ? undefined : new LockFolder(`${path}-locks`);
  return new SqliteDriver(connection, locks);
}

/** Conversations are private. SQLite gives its side files the mode of the main one. */
function createPrivateFile(path: string): void {
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  try {
    // Never open an existing file: closing it would drop the locks that this process holds on it.
    closeSync(openSync(path, "wx", 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  }
}

/** When two processes open a new file at once, SQLite refuses one without waiting. */
async function enableWriteAheadLog(connection: Libsql.Database): Promise<void> {
  const deadline = Date.now() + BUSY_TIMEOUT_MS;
  for (;;) {
    try {
      connection.exec("PRAGMA journal_mode = WAL");
      return;
    } catch (error) {
      if (!isLocked(error) || Date.now() > deadline) throw error;
      await sleep(10);
    }
  }
}

function inTransaction<Result>(connection: Libsql.Database, work: () => Result): Result {
  connection.exec("BEGIN IMMEDIATE");
  try {
    const result = work();
    connection.exec("COMMIT");
    return result;
  } catch (error) {
    // Some failures, such as a full disk, have rolled back already.
    if (connection.inTransaction) connection.exec("ROLLBACK");
    throw error;
  }
}

interface Write {
  transaction: Transaction;
  resolve(wasWritten: boolean): void;
  reject(error: unknown): void;
}

class SqliteDriver implements Driver {
  readonly #connection: Libsql.Database;
  readonly #locks: LockFolder | undefined;
  readonly #prepared = new Map<string, Libsql.Statement>();
  readonly #waiting: Write[] = [];

  constructor(connection: Libsql.Database, locks: LockFolder | undefined) {
    this.#connection = connection;
    this.#locks = locks;
  }

  async read<Row>([sql, ...values]: Statement): Promise<Row[]> {
    return this.#prepare(sql).all(values) as Row[];
  }

  /** Those of one round of the event loop share a commit, which costs more than they do. */
  write(transaction: Transaction): Promise<boolean> {
    return new Promise((resolve, reject) => {
      if (this.#waiting.length === 0) setImmediate(() => this.#flush());
      this.#waiting.push({ transaction, resolve, reject });
    });
  }

  isOutage(): boolean {
    return false;
  }

  async announce(name: string): Promise<void> {
    this.#locks?.hold(name);
  }

  async isPresent(name: string): Promise<boolean> {
    return this.#locks?.isHeld(name) ?? false;
  }

  /** Few processes share a file, and the first to claim a turn has it. */
  async share(ids: readonly string[]): Promise<readonly string[]> {
    return ids;
  }

  async close(): Promise<void> {
    this.#flush();
    this.#locks?.release();
    try {
      // The file stays open until its statements are collected, so fold the log into it now.
      this.#connection.exec("PRAGMA wal_checkpoint(PASSIVE)");
    } finally {
      this.#prepared.clear();
      this.#connection.close();
    }
  }

  #flush(): void {
    if (this.#waiting.length > 0) this.#settle(this.#waiting.splice(0));
  }

  #settle(writes: readonly Write[]): void {
    try {
      const outcomes = this.#commit(writes.map(({ transaction }) => transaction));
      for (const [index, { resolve }] of writes.entries()) resolve(outcomes[index] === true);
    } catch (error) {
      // All were rolled back, and none may fail for another's fault.
      if (writes.length > 1) for (const write of writes) this.#settle([write]);
      else writes[0]?.reject(error);
    }
  }

  #commit(transactions: readonly Transaction[]): boolean[] {
    const isDurable = transactions.some(({ durable }) => durable);
    if (isDurable) this.#connection.exec("PRAGMA synchronous = FULL");
    try {
      return inTransaction(this.#connection, () => transactions.map((each) => this.#apply(each)));
    } finally {
      if (isDurable) this.#connection.exec("PRAGMA synchronous = NORMAL");
    }
  }

  #apply({ guard, statements = [] }: Transaction): boolean {
    if (guard && this.#run(guard) === 0) return false;
    for (const statement of statements) this.#run(statement);
    return true;
  }

  #run([sql, ...values]: Statement): number {
    return this.#prepare(sql).run(values).changes;
  }

  #prepare(sql: string): Libsql.Statement {
    let statement = this.#prepared.get(sql);
    if (!statement) {
      statement = this.#connection.prepare(sql);
      this.#prepared.set(sql, statement);
    }
    return statement;
  }
}

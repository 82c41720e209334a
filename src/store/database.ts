import { MoorageError, messageOf } from "../core/errors.js";
import type { Driver, Statement, Transaction } from "./driver.js";

const REMEDIES: Readonly<Record<string, string>> = {
  SQLITE_FULL: "Free some disk space",
  ENOSPC: "Free some disk space",
  SQLITE_NOTADB: 'Set "database" to a Moorage database or a new file',
  SQLITE_BUSY: "Another program is holding it: close that program",
  SQLITE_READONLY: "Make it writable, or pass --working_dir",
  EACCES: "Make its folder writable, or pass --working_dir",
  EROFS: "Pass a writable folder as --working_dir",
};

/** A driver that opens at first use, and whose every failure is a `MoorageError`. */
export class Database {
  readonly #location: string;
  #driver: Promise<Driver> | undefined;
  #isClosed = false;

  constructor(location: string) {
    this.#location = location;
  }

  read<Row>(...statement: Statement): Promise<Row[]> {
    return this.#use((driver) => driver.read<Row>(statement));
  }

  write(transaction: Transaction): Promise<boolean> {
    return this.#use((driver) => driver.write(transaction));
  }

  /** Runs one statement, and tells whether it changed a row. */
  change(...statement: Statement): Promise<boolean> {
    return this.write({ guard: statement });
  }

  announce(name: string): Promise<void> {
    return this.#use((driver) => driver.announce(name));
  }

  isPresent(name: string): Promise<boolean> {
    return this.#use((driver) => driver.isPresent(name));
  }

  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    // Everything was committed as it happened, so a failure to close loses nothing.
    await this.#driver?.then((driver) => driver.close()).catch(() => {});
  }

  async #use<Result>(work: (driver: Driver) => Promise<Result>): Promise<Result> {
    if (this.#isClosed) throw new MoorageError("usage", "The host is closed.");
    this.#driver ??= this.#open();
    try {
      return await work(await this.#driver);
    } catch (error) {
      throw this.#explain(error);
    }
  }

  async #open(): Promise<Driver> {
    try {
      const { openSqlite } = await import("./sqlite.js");
      return await openSqlite(this.#location);
    } catch (error) {
      this.#driver = undefined;
      throw error;
    }
  }

  #explain(cause: unknown): MoorageError {
    const remedy = REMEDIES[(cause as NodeJS.ErrnoException).code ?? ""];
    const problem = `Cannot use the database ${this.#location}: ${messageOf(cause)}.`;
    return new MoorageError("store", remedy ? `${problem} ${remedy}.` : problem, { cause });
  }
}

export function now(): string {
  return new Date().toISOString();
}

/** For text that is stored outside JSON, since databases refuse NUL or cut text at it. */
export function storable(text: string): string {
  return text.replaceAll("\0", "\uFFFD");
}

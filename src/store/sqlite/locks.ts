import { existsSync, mkdirSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import Libsql from "libsql";

/** Younger files may belong to a process that is about to lock them. */
const STALE_AFTER_MS = 60_000;

/**
 * Tells which processes are alive. Each locks a file of its own, and the system frees the lock
 * however the process ends, so there are no heartbeats and no reused process ids. The files are
 * empty SQLite databases, as Node has no other portable file lock.
 */
export class LockFolder {
  readonly #path: string;
  #held: { file: string; connection: Libsql.Database } | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  hold(name: string): void {
    mkdirSync(this.#path, { recursive: true, mode: 0o700 });
    this.#removeStaleFiles();
    const file = join(this.#path, name);
    const connection = new Libsql(file);
    connection.exec("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE");
    this.#held = { file, connection };
  }

  isHeld(name: string): boolean {
    const file = join(this.#path, name);
    if (!existsSync(file)) return false;
    const connection = new Libsql(file, { timeout: 0 });
    try {
      connection.exec("PRAGMA schema_version");
      return false;
    } catch (error) {
      if (isLocked(error)) return true;
      throw error;
    } finally {
      connection.close();
    }
  }

  release(): void {
    if (!this.#held) return;
    this.#held.connection.close();
    rmSync(this.#held.file, { force: true });
    this.#held = undefined;
  }

  #removeStaleFiles(): void {
    for (const name of readdirSync(this.#path)) {
      const file = join(this.#path, name);
      const createdAt = statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
      if (Date.now() - createdAt > STALE_AFTER_MS && !this.isHeld(name)) {
        rmSync(file, { force: true });
      }
    }
  }
}

export function isLocked(error: unknown): boolean {
  return error instanceof Error && "code" in error && String(error.code).startsWith("SQLITE_BUSY");
}

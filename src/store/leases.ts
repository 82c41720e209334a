import { randomUUID } from "node:crypto";
import type { Database } from "./database.js";

/** A lease is the right to write one turn. It is live until it is dropped or its process dies. */
export class Leases {
  readonly #database: Database;
  readonly #process = randomUUID();
  readonly #held = new Set<string>();
  #announced: Promise<void> | undefined;
  #count = 0;

  constructor(database: Database) {
    this.#database = database;
  }

  async take(): Promise<string> {
    this.#announced ??= this.#database.announce(this.#process).catch((error: unknown) => {
      this.#announced = undefined;
      throw error;
    });
    await this.#announced;
    const lease = `${this.#process}/${++this.#count}`;
    this.#held.add(lease);
    return lease;
  }

  drop(lease: string): void {
    this.#held.delete(lease);
  }

  async isLive(lease: string | null): Promise<boolean> {
    if (lease === null) return false;
    const process = lease.slice(0, lease.indexOf("/"));
    return process === this.#process ? this.#held.has(lease) : this.#database.isPresent(process);
  }
}

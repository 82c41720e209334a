import { randomBytes } from "node:crypto";
import type { Database } from "./database.js";

/** A lease is the right to write one turn. It is live until it is dropped or its process dies. */
export class Leases {
  readonly #database: Database;
  readonly #process = randomBytes(8).toString("hex");
  readonly #held = new Set<string>();
  #announced: Promise<void> | undefined;
  #count = 0;

  constructor(database: Database) {
    this.#database = database;
  }

  async take(): Promise<string> {
    await this.#announce();
    const lease = `${this.#process}/${++this.#count}`;
    this.#held.add(lease);
    return lease;
  }

  drop(lease: string): void {
    this.#held.delete(lease);
  }

  async isLive(lease: string | null): Promise<boolean> {
    return (await this.unheld([{ lease }])).length === 0;
  }

  /** Those whose lease is absent or not live. */
  async unheld<Item extends { lease: string | null }>(items: readonly Item[]): Promise<Item[]> {
    await this.#announce();
    const others = new Set(items.flatMap(({ lease }) => (lease ? [processOf(lease)] : [])));
    others.delete(this.#process);
    for (const process of others) {
      if (!(await this.#database.isPresent(process))) others.delete(process);
    }
    return items.filter(
      ({ lease }) => !lease || !(this.#held.has(lease) || others.has(processOf(lease))),
    );
  }

  #announce(): Promise<void> {
    this.#announced ??= this.#database.announce(this.#process).catch((error: unknown) => {
      this.#announced = undefined;
      throw error;
    });
    return this.#announced;
  }
}

function processOf(lease: string): string {
  return lease.slice(0, lease.indexOf("/"));
}

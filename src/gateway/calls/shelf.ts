import { randomUUID } from "node:crypto";
import { MoorageError } from "../../core/errors.js";
import { formatCount } from "../../core/text.js";
import { startTimer } from "../../core/waiting.js";
import type { Job } from "./job.js";

const MOST_JOBS = 10_000;

export interface Shelved {
  /** Cannot be guessed. */
  id: string;
  job: Job;
  /** Who may have it back. */
  owner: string;
  ttlMs: number;
  /** The session that began it. */
  session?: string;
}

/** Jobs that wait for their clients to come back. One that is left too long is cancelled. */
export class Shelf {
  readonly #entries = new Map<string, { shelved: Shelved; expiry: NodeJS.Timeout }>();

  get all(): Shelved[] {
    return [...this.#entries.values()].map(({ shelved }) => shelved);
  }

  put(entry: Omit<Shelved, "id">): Shelved {
    if (this.#entries.size >= MOST_JOBS) this.#makeRoom(entry.job);
    const shelved = { ...entry, id: randomUUID() };
    const expiry = startTimer(() => this.#discard(shelved), entry.ttlMs).unref();
    this.#entries.set(shelved.id, { shelved, expiry });
    return shelved;
  }

  get(id: string, owner: string): Shelved | undefined {
    const shelved = this.#entries.get(id)?.shelved;
    return shelved?.owner === owner ? shelved : undefined;
  }

  remove(id: string): void {
    clearTimeout(this.#entries.get(id)?.expiry);
    this.#entries.delete(id);
  }

  /** Those of one session, or all. */
  discardAll(session?: string): void {
    for (const shelved of this.all) {
      if (session === undefined || shelved.session === session) this.#discard(shelved);
    }
  }

  #discard({ id, job }: Shelved): void {
    this.remove(id);
    job.cancel();
  }

  #makeRoom(newcomer: Job): void {
    const finished = this.all.find(({ job }) => job.outcome);
    if (finished) {
      this.remove(finished.id);
      return;
    }
    newcomer.cancel();
    const waiting = `${formatCount(MOST_JOBS)} calls are waiting for their clients already`;
    throw new MoorageError("limit", `The call was cancelled: ${waiting}. Try again later.`);
  }
}

import { randomBytes } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { LiveTurn } from "../agent/turn.js";
import type { ThreadRef } from "../store/threads.js";

const TURNS_KEPT = 64;
const CHARACTERS_KEPT = 16_000_000;
const CHARACTERS_PER_EVENT = 100;
const KEPT_MS = 60_000;

/** Keeps a turn's events for a while after its end, for a client that comes back just too late. */
export class RecentTurns {
  readonly #ids = new WeakMap<LiveTurn, string>();
  readonly #ended = new LRUCache<string, LiveTurn>({
    max: TURNS_KEPT,
    maxSize: CHARACTERS_KEPT,
    ttl: KEPT_MS,
    ttlAutopurge: true,
  });

  /** Returns an id for this run of the turn. A resumed turn has new events, and so a new id. */
  keep(thread: ThreadRef, turn: LiveTurn): string {
    const known = this.#ids.get(turn);
    if (known) return known;
    const id = randomBytes(6).toString("hex");
    this.#ids.set(turn, id);
    turn.ended.then(async () => this.#ended.set(keyOf(thread), turn, { size: await sizeOf(turn) }));
    return id;
  }

  lastEnded(thread: ThreadRef): LiveTurn | undefined {
    return this.#ended.get(keyOf(thread));
  }

  forget(thread: ThreadRef): void {
    this.#ended.delete(keyOf(thread));
  }
}

function keyOf({ user, id }: ThreadRef): string {
  return JSON.stringify([user, id]);
}

/** A rough count of characters. Only what tools return can be large. */
async function sizeOf(turn: LiveTurn): Promise<number> {
  let size = 0;
  for await (const event of turn.watch()) {
    size += CHARACTERS_PER_EVENT;
    if (event.type === "tool-result") size += JSON.stringify(event.result).length;
  }
  return size;
}

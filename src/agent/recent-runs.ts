import { LRUCache } from "lru-cache";
import type { LiveTurn } from "./turn.js";
import { RECENT_MS } from "./watcher.js";

const RUNS_KEPT = 64;
const CHARACTERS_KEPT = 16_000_000;
const CHARACTERS_PER_EVENT = 100;

/** Keeps a run's events for a while after its end, for a watcher who comes back just too late. */
export class RecentRuns {
  readonly #byLease = new LRUCache<string, LiveTurn>({
    max: RUNS_KEPT,
    maxSize: CHARACTERS_KEPT,
    sizeCalculation: sizeOf,
    ttl: RECENT_MS,
    ttlAutopurge: true,
  });

  keep(lease: string, run: LiveTurn): void {
    this.#byLease.set(lease, run);
  }

  get(lease: string): LiveTurn | undefined {
    return this.#byLease.get(lease);
  }
}

/** A rough count of characters. Only what tools return can be large. */
function sizeOf(run: LiveTurn): number {
  let size = 0;
  for (const event of run.eventsFrom(0)) {
    size += CHARACTERS_PER_EVENT;
    if (event.type === "tool-result") size += JSON.stringify(event.result).length;
  }
  return size;
}

import { LRUCache } from "lru-cache";
import type { ReadResourceResult } from "../core/source.js";

const ENTRIES = 500;
const CHARACTERS = 16_000_000;

/** Keeps what was read for as long as the server says, or says that it will report a change. */
export class ResourceCache {
  #entries: LRUCache<string, ReadResourceResult> | undefined;
  /** Counts changes, so that a read which one overtook is not kept. */
  #version = 0;

  async read(
    user: string,
    uri: string,
    isSubscribed: boolean,
    fetch: () => Promise<ReadResourceResult>,
  ): Promise<ReadResourceResult> {
    this.#entries ??= new LRUCache({ max: ENTRIES, maxSize: CHARACTERS, sizeCalculation: sizeOf });
    const key = JSON.stringify([uri, user]);
    const kept = this.#entries.get(key);
    if (kept) return structuredClone(kept);

    const version = this.#version;
    const result = await fetch();
    const ttl = typeof result.ttlMs === "number" ? Math.floor(result.ttlMs) : undefined;
    const mayKeep = ttl === undefined ? isSubscribed : ttl > 0;
    if (mayKeep && version === this.#version) {
      this.#entries.set(key, structuredClone(result), { ttl });
    }
    return result;
  }

  /** A change may concern more than its own address, such as a folder's listing. */
  clear(): void {
    this.#version++;
    this.#entries?.clear();
  }
}

function sizeOf({ contents }: ReadResourceResult): number {
  return contents.reduce((sum, item) => sum + ("text" in item ? item.text : item.blob).length, 1);
}

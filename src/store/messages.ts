import { LRUCache } from "lru-cache";
import type { ThreadMessage } from "../core/messages.js";
import type { CallToolResult } from "../core/source.js";
import { type Database, storable } from "./database.js";
import { MessageLog, type MessageRow } from "./message-log.js";
import type { ThreadRef } from "./threads.js";

const CACHED_THREADS = 256;
const CACHED_CHARACTERS = 16_000_000;

export interface OpenThread {
  id: string;
  key: string;
  log: MessageLog;
  headId: string | null;
}

export class Messages {
  readonly #database: Database;
  /** Messages never change, so a cached log can only be behind, whoever else writes. */
  readonly #logs = new LRUCache<string, { log: MessageLog }>({
    max: CACHED_THREADS,
    maxSize: CACHED_CHARACTERS,
    // Capped, or the longest threads would be the very ones that are read afresh each turn.
    sizeCalculation: ({ log }) => Math.min(log.characters + 1, CACHED_CHARACTERS / 2),
  });

  constructor(database: Database) {
    this.#database = database;
  }

  /** The thread's current branch, oldest first. Empty when there is no such thread. */
  async list(thread: ThreadRef): Promise<ThreadMessage[]> {
    const open = await this.open(thread);
    return open ? [...open.log.branch(open.headId)] : [];
  }

  /** All that a tool returned, of which its message holds only what the model was shown. */
  async resultOf({ user, id }: ThreadRef, callId: string): Promise<CallToolResult | undefined> {
    const [row] = await this.#database.read<{ result: string }>(
      `SELECT result FROM messages JOIN threads ON thread_key = threads.key
       WHERE user_id = ? AND threads.id = ? AND call_id = ? AND result IS NOT NULL
       ORDER BY seq DESC LIMIT 1`,
      user,
      id,
      storable(callId),
    );
    return row && (JSON.parse(row.result) as CallToolResult);
  }

  async open({ user, id }: ThreadRef): Promise<OpenThread | undefined> {
    const [thread] = await this.#database.read<{ key: string; head_id: string | null }>(
      "SELECT key, head_id FROM threads WHERE user_id = ? AND id = ?",
      user,
      id,
    );
    if (!thread) return undefined;
    const log = this.#logs.get(thread.key)?.log ?? new MessageLog(thread.key);
    const rows = await this.#database.read<MessageRow>(
      `SELECT seq, id, parent_id, turn_id, created_at, body FROM messages
       WHERE thread_key = ? AND seq > ? ORDER BY seq`,
      thread.key,
      log.lastSeq,
    );
    for (const row of rows) log.add(row);
    // The cache weighs an entry again only when it is a new object.
    this.#logs.set(thread.key, { log });
    return { id, key: thread.key, log, headId: thread.head_id };
  }
}

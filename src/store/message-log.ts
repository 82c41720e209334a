import { randomUUID } from "node:crypto";
import type { Message, ThreadMessage } from "../core/messages.js";
import type { CallToolResult } from "../core/source.js";
import { now, storable } from "./database.js";
import type { Statement } from "./driver.js";
import { searchTextOf } from "./search-text.js";

export interface MessageRow {
  seq: number;
  id: string;
  parent_id: string | null;
  turn_id: string;
  created_at: string;
  body: string;
}

export interface NewMessage {
  message: Message;
  parentId: string | null;
  turnId: string;
  /** For a tool message: all that the tool returned. */
  result?: CallToolResult;
}

/** Every message of one thread, of all its branches, as far as this process has read. */
export class MessageLog {
  readonly #threadKey: string;
  readonly #entries = new Map<string, { message: ThreadMessage; parentId: string | null }>();
  lastSeq = 0;
  characters = 0;

  constructor(threadKey: string) {
    this.#threadKey = threadKey;
  }

  /** Takes rows in order, and passes over those that it has. */
  add(row: MessageRow): void {
    if (row.seq <= this.lastSeq) return;
    const body = JSON.parse(row.body) as Message;
    const message = { ...body, id: row.id, turnId: row.turn_id, createdAt: row.created_at };
    this.#entries.set(row.id, { message, parentId: row.parent_id });
    this.lastSeq = row.seq;
    this.characters += row.body.length;
  }

  get(id: string): ThreadMessage | undefined {
    return this.#entries.get(id)?.message;
  }

  /** The conversation that leads up to a message, oldest first. */
  branch(headId: string | null): ThreadMessage[] {
    const messages: ThreadMessage[] = [];
    let entry = headId === null ? undefined : this.#entries.get(headId);
    while (entry) {
      messages.push(entry.message);
      entry = entry.parentId === null ? undefined : this.#entries.get(entry.parentId);
    }
    return messages.reverse();
  }

  /** The next row, to `add` once its statements have stored it and made it the thread's head. */
  prepare({ message, parentId, turnId, result }: NewMessage): [MessageRow, Statement[]] {
    const row: MessageRow = {
      seq: this.lastSeq + 1,
      id: randomUUID(),
      parent_id: parentId,
      turn_id: turnId,
      created_at: now(),
      body: JSON.stringify(message),
    };
    const insert: Statement = [
      `INSERT INTO messages
         (thread_key, seq, id, parent_id, turn_id, call_id, created_at, search_text, body, result)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
      this.#threadKey,
      row.seq,
      row.id,
      row.parent_id,
      row.turn_id,
      message.role === "tool" ? storable(message.callId) : null,
      row.created_at,
      searchTextOf(message),
      row.body,
      result ? JSON.stringify(result) : null,
    ];
    return [row, [insert, moveHead(this.#threadKey, row.id)]];
  }
}

export function moveHead(threadKey: string, headId: string | null): Statement {
  return ["UPDATE threads SET head_id = ?, updated_at = ? WHERE key = ?", headId, now(), threadKey];
}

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

/** In place of a turn's id, for a message that was said elsewhere. */
export const NO_TURN = "";

export interface NewMessage {
  message: Message;
  turnId: string;
  /** For a tool message: all that the tool returned. */
  result?: CallToolResult;
  /** For a message that has them from elsewhere. */
  id?: string;
  createdAt?: string;
}

export interface Addition {
  rows: MessageRow[];
  headId: string | null;
  statements: Statement[];
}

/** Every message of one thread, of all its branches, as far as this process has read. */
export class MessageLog {
  readonly #threadKey: string;
  readonly #entries = new Map<string, { message: ThreadMessage; parentId: string | null }>();
  /** The next branch is nearly always this one and a little more. */
  #lastBranch: readonly ThreadMessage[] = [];
  lastSeq = 0;
  characters = 0;

  constructor(threadKey: string) {
    this.#threadKey = threadKey;
  }

  /** Takes rows in order, and passes over those that it has. */
  add(row: MessageRow): void {
    if (row.seq <= this.lastSeq) return;
    const body = JSON.parse(row.body) as Message;
    const place = { id: row.id, turnId: row.turn_id, createdAt: row.created_at };
    // On Node 20, a spread with added keys gives each message a hidden class of its own.
    const message = Object.assign(body, place);
    this.#entries.set(row.id, { message, parentId: row.parent_id });
    this.lastSeq = row.seq;
    this.characters += row.body.length;
  }

  /** The conversation that leads up to a message, oldest first. */
  branch(headId: string | null): readonly ThreadMessage[] {
    const known = this.#lastBranch;
    const added: ThreadMessage[] = [];
    let entry = headId === null ? undefined : this.#entries.get(headId);
    while (entry && entry.message !== known.at(-1)) {
      added.push(entry.message);
      entry = entry.parentId === null ? undefined : this.#entries.get(entry.parentId);
    }
    if (!entry) this.#lastBranch = added.reverse();
    else if (added.length > 0) this.#lastBranch = known.concat(added.reverse());
    return this.#lastBranch;
  }

  /** What stores messages after a given one as the current branch. `add` the rows once it has. */
  prepare(entries: readonly NewMessage[], after: string | null): Addition {
    const rows: MessageRow[] = [];
    const statements: Statement[] = [];
    let headId = after;
    for (const entry of entries) {
      const row: MessageRow = {
        seq: this.lastSeq + rows.length + 1,
        id: entry.id ?? randomUUID(),
        parent_id: headId,
        turn_id: entry.turnId,
        created_at: entry.createdAt ?? now(),
        body: JSON.stringify(entry.message),
      };
      rows.push(row);
      statements.push(this.#insertion(row, entry));
      headId = row.id;
    }
    const moveHead = "UPDATE threads SET head_id = ?, updated_at = ? WHERE key = ?";
    statements.push([moveHead, headId, rows.at(-1)?.created_at ?? now(), this.#threadKey]);
    return { rows, headId, statements };
  }

  /** One process writes a thread at a time, so a conflict is this same write, made again. */
  #insertion(row: MessageRow, { message, result }: NewMessage): Statement {
    return [
      `INSERT INTO messages
         (thread_key, seq, id, parent_id, turn_id, call_id, created_at, search_text, body, result)
       VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO NOTHING`,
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
  }
}

import type { CallRecord } from "../core/audit.js";
import { stringifyJson } from "../core/json.js";
import { type Database, storable } from "./database.js";
import type { Statement } from "./driver.js";

/** Inserts the record of a call that starts, or completes it. */
export function saveCall(record: CallRecord, turnId?: string, callId?: string): Statement {
  return [
    `INSERT INTO calls (id, user_id, turn_id, call_id, server, tool, decision, outcome,
       started_at, duration_ms, arguments)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)
     ON CONFLICT (id) DO UPDATE SET outcome = excluded.outcome, duration_ms = excluded.duration_ms`,
    record.id,
    record.user,
    turnId ?? null,
    callId === undefined ? null : storable(callId),
    storable(record.server),
    storable(record.tool),
    record.decision,
    record.outcome,
    record.startedAt,
    record.durationMs ?? null,
    stringifyJson(record.arguments),
  ];
}

export class Audit {
  readonly #database: Database;

  constructor(database: Database) {
    this.#database = database;
  }

  /** For a call that belongs to no turn. */
  async record(record: CallRecord, durable: boolean): Promise<void> {
    await this.#database.write({ statements: [saveCall(record)], durable });
  }

  /** Whether the call may have reached its server. */
  async hasLeft(turnId: string, callId: string): Promise<boolean> {
    const rows = await this.#database.read(
      "SELECT 1 FROM calls WHERE turn_id = ? AND call_id = ? AND outcome <> 'refused'",
      turnId,
      storable(callId),
    );
    return rows.length > 0;
  }
}

import type { Notes } from "../core/source.js";
import { type Database, now } from "./database.js";

const SET_NOTE = `INSERT INTO notes (scope, key, value) VALUES (?, ?, ?)
  ON CONFLICT (scope, key) DO UPDATE SET value = excluded.value`;

/** Rejects unless the database takes a write, which a full disk or a standby does not. */
export async function checkWritable(database: Database): Promise<void> {
  await database.change(SET_NOTE, "store", "checked", now());
}

/** Notes are only hints, so a database that fails has none rather than stopping a server. */
export function notesIn(database: Database, scope: string): Notes {
  return {
    async get(key) {
      const sql = "SELECT value FROM notes WHERE scope = ? AND key = ?";
      const rows = await database.read<{ value: string }>(sql, scope, key).catch(() => []);
      return rows[0]?.value;
    },
    async set(key, value) {
      await database.change(SET_NOTE, scope, key, value).catch(() => {});
    },
  };
}

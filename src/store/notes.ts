import type { Notes } from "../core/source.js";
import type { Database } from "./database.js";

/** Notes are only hints, so a database that fails has none rather than stopping a server. */
export function notesIn(database: Database, scope: string): Notes {
  return {
    async get(key) {
      const sql = "SELECT value FROM notes WHERE scope = ? AND key = ?";
      const rows = await database.read<{ value: string }>(sql, scope, key).catch(() => []);
      return rows[0]?.value;
    },
    async set(key, value) {
      const sql = `INSERT INTO notes (scope, key, value) VALUES (?, ?, ?)
        ON CONFLICT (scope, key) DO UPDATE SET value = excluded.value`;
      await database.change(sql, scope, key, value).catch(() => {});
    },
  };
}

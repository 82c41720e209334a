import type { Retention } from "../config/sections/retention.js";
import { type Database, fromNow } from "./database.js";

const DAY_MS = 24 * 60 * 60 * 1000;

/** Deletes what is past its time. A starred thread stays, and so does one with an unfinished turn. */
export async function prune(
  database: Database,
  { threadDays, auditDays }: Retention,
): Promise<void> {
  if (threadDays !== undefined) {
    await database.change(
      `DELETE FROM threads WHERE updated_at < ? AND starred_at IS NULL AND NOT EXISTS (
         SELECT 1 FROM turns WHERE thread_key = threads.key AND ended_at IS NULL
       )`,
      fromNow(-threadDays * DAY_MS),
    );
  }
  if (auditDays !== undefined) {
    // An unfinished turn needs its records to know which calls have left.
    await database.change(
      `DELETE FROM calls WHERE started_at < ? AND NOT EXISTS (
         SELECT 1 FROM turns WHERE turns.id = calls.turn_id AND ended_at IS NULL
       )`,
      fromNow(-auditDays * DAY_MS),
    );
  }
}

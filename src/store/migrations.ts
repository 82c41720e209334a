import type Libsql from "libsql";
import { MoorageError } from "../core/errors.js";

/**
 * The format's history: entry N turns version N into version N + 1. Add entries, never edit one.
 * Times are ISO 8601 text, and JSON is text, in which NUL is escaped.
 */
const MIGRATIONS: readonly string[] = [
  `
  CREATE TABLE threads (
    key TEXT PRIMARY KEY,
    user_id TEXT NOT NULL,
    id TEXT NOT NULL,
    title TEXT NOT NULL,
    head_id TEXT,
    is_hidden INTEGER NOT NULL DEFAULT 0,
    starred_at TEXT,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    UNIQUE (user_id, id)
  );
  CREATE INDEX threads_by_time ON threads (user_id, updated_at);

  CREATE TABLE messages (
    thread_key TEXT NOT NULL REFERENCES threads ON DELETE CASCADE,
    seq INTEGER NOT NULL,
    id TEXT NOT NULL,
    parent_id TEXT,
    turn_id TEXT NOT NULL,
    call_id TEXT,
    created_at TEXT NOT NULL,
    search_text TEXT,
    body TEXT NOT NULL,
    result TEXT,
    PRIMARY KEY (thread_key, seq)
  );

  CREATE TABLE turns (
    id TEXT PRIMARY KEY,
    thread_key TEXT NOT NULL REFERENCES threads ON DELETE CASCADE,
    seq INTEGER NOT NULL,
    status TEXT NOT NULL,
    lease TEXT,
    options TEXT NOT NULL,
    opening TEXT,
    error TEXT,
    created_at TEXT NOT NULL,
    ended_at TEXT,
    UNIQUE (thread_key, seq)
  );
  CREATE INDEX open_turns ON turns (thread_key, seq) WHERE ended_at IS NULL;

  CREATE TABLE questions (
    id TEXT PRIMARY KEY,
    turn_id TEXT NOT NULL REFERENCES turns ON DELETE CASCADE,
    call_id TEXT NOT NULL,
    can_wait INTEGER NOT NULL,
    request TEXT NOT NULL,
    answer TEXT,
    created_at TEXT NOT NULL
  );
  CREATE INDEX questions_by_call ON questions (turn_id, call_id);

  CREATE TABLE approvals (
    user_id TEXT NOT NULL,
    server TEXT NOT NULL,
    tool TEXT NOT NULL,
    definition TEXT NOT NULL,
    created_at TEXT NOT NULL,
    PRIMARY KEY (user_id, server, tool)
  );

  CREATE TABLE calls (
    id TEXT PRIMARY KEY,
    user_id TEXT NOT NULL,
    thread_id TEXT,
    turn_id TEXT,
    call_id TEXT,
    server TEXT NOT NULL,
    tool TEXT NOT NULL,
    decision TEXT NOT NULL,
    outcome TEXT NOT NULL,
    started_at TEXT NOT NULL,
    duration_ms REAL,
    arguments TEXT NOT NULL
  );
  CREATE INDEX calls_by_time ON calls (started_at);
  CREATE INDEX calls_by_turn ON calls (turn_id) WHERE turn_id IS NOT NULL;

  CREATE TABLE secrets (
    user_id TEXT NOT NULL,
    scope TEXT NOT NULL,
    key TEXT NOT NULL,
    sealed TEXT NOT NULL,
    PRIMARY KEY (user_id, scope, key)
  );

  CREATE TABLE locks (
    name TEXT PRIMARY KEY,
    lease TEXT NOT NULL
  );

  CREATE TABLE notes (
    scope TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    PRIMARY KEY (scope, key)
  );
  `,
];

/** "Moor" in ASCII. It marks a SQLite file as ours. */
const APPLICATION_ID = 0x4d6f6f72;

/** Brings the file up to date. The caller holds the write lock. */
export function migrateSqlite(connection: Libsql.Database): void {
  const [{ version, application, tables }] = connection
    .prepare(`SELECT user_version AS version, application_id AS application,
      (SELECT count(*) FROM sqlite_master) AS tables
      FROM pragma_user_version, pragma_application_id`)
    .all() as [{ version: number; application: number; tables: number }];
  if (tables > 0 && application !== APPLICATION_ID) {
    throw new MoorageError("store", 'it belongs to another program. Set "database" to a new file');
  }
  if (version > MIGRATIONS.length) {
    throw new MoorageError(
      "store",
      `it is in format ${version}, and this Moorage reads up to ${MIGRATIONS.length}. Upgrade Moorage`,
    );
  }
  if (version === MIGRATIONS.length) return;
  for (const migration of MIGRATIONS.slice(version)) connection.exec(migration);
  connection.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
  connection.exec(`PRAGMA application_id = ${APPLICATION_ID}`);
}

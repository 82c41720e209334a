import { MoorageError } from "../core/errors.js";

/**
 * The format's history: entry N turns version N into version N + 1. Add entries, never edit one.
 * Each runs as it is on SQLite and on PostgreSQL. Times are ISO 8601 text, and JSON is text, in
 * which NUL is escaped.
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
    watched_until TEXT NOT NULL DEFAULT '',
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
    last_lease TEXT NOT NULL,
    is_aborted INTEGER NOT NULL DEFAULT 0,
    options TEXT NOT NULL,
    opening TEXT,
    error TEXT,
    created_at TEXT NOT NULL,
    ended_at TEXT,
    UNIQUE (thread_key, seq)
  );
  CREATE INDEX open_turns ON turns (thread_key, seq) WHERE ended_at IS NULL;

  CREATE TABLE events (
    turn_id TEXT NOT NULL REFERENCES turns ON DELETE CASCADE,
    lease TEXT NOT NULL,
    from_position INTEGER NOT NULL,
    to_position INTEGER NOT NULL,
    batch TEXT NOT NULL,
    PRIMARY KEY (turn_id, lease, from_position)
  );

  CREATE TABLE questions (
    id TEXT PRIMARY KEY,
    turn_id TEXT NOT NULL REFERENCES turns ON DELETE CASCADE,
    call_id TEXT NOT NULL,
    can_wait INTEGER NOT NULL,
    request TEXT NOT NULL,
    answer TEXT,
    created_at TEXT NOT NULL
  );
  CREATE INDEX questions_by_turn ON questions (turn_id);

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
    duration_ms DOUBLE PRECISION,
    arguments TEXT NOT NULL
  );
  CREATE INDEX calls_by_time ON calls (started_at);
  CREATE INDEX calls_by_turn ON calls (turn_id) WHERE turn_id IS NOT NULL;

  CREATE TABLE compactions (
    thread_key TEXT NOT NULL REFERENCES threads ON DELETE CASCADE,
    seq INTEGER NOT NULL,
    body TEXT NOT NULL,
    PRIMARY KEY (thread_key, seq)
  );
  CREATE TABLE spending (
    user_id TEXT NOT NULL,
    scope TEXT NOT NULL,
    key TEXT NOT NULL,
    model TEXT NOT NULL,
    thread_key TEXT REFERENCES threads ON DELETE CASCADE,
    requests BIGINT NOT NULL,
    unpriced_requests BIGINT NOT NULL,
    input_tokens BIGINT NOT NULL,
    output_tokens BIGINT NOT NULL,
    cache_read_tokens BIGINT NOT NULL,
    cache_write_tokens BIGINT NOT NULL,
    reasoning_tokens BIGINT NOT NULL,
    estimated_tokens BIGINT NOT NULL,
    cost DOUBLE PRECISION NOT NULL,
    PRIMARY KEY (user_id, scope, key, model)
  );
  CREATE INDEX spending_by_thread ON spending (thread_key) WHERE thread_key IS NOT NULL;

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

export const FORMAT = MIGRATIONS.length;

/** What brings a database of this format up to date. Throws if it is from a later Moorage. */
export function migrationsFrom(format: number): readonly string[] {
  if (format <= FORMAT) return MIGRATIONS.slice(format);
  throw new MoorageError(
    "store",
    `it is in format ${format}, and this Moorage reads up to ${FORMAT}. Upgrade Moorage`,
  );
}

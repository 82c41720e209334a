// Small databases in Dive's format, on either engine.
import { join } from "node:path";
import Libsql from "libsql";
import { onTestFinished } from "vitest";
import { resolveConfig } from "../../src/config/resolve.js";
import { UserHost } from "../../src/host.js";
import { Runtime } from "../../src/runtime.js";
import { tempFolder } from "../support/folders.js";
import { query } from "../support/postgres.js";

export const AT = "2025-05-01 10:00:00.123456+00:00";

const firstSchema = ({ time }) => `
  CREATE TABLE chats (id TEXT PRIMARY KEY, title TEXT, created_at ${time});
  CREATE TABLE messages (id BIGINT PRIMARY KEY, created_at ${time}, content TEXT, role TEXT,
    chat_id TEXT, message_id TEXT UNIQUE, files TEXT);
  CREATE TABLE resource_usage (id BIGINT PRIMARY KEY, message_id TEXT, model TEXT,
    total_input_tokens BIGINT, total_output_tokens BIGINT, total_run_time FLOAT);`;

const laterMigrations = ({ time, json }) => `
  ALTER TABLE chats ADD user_id TEXT;
  ALTER TABLE chats ADD updated_at ${time};
  ALTER TABLE chats ADD starred_at ${time};
  ALTER TABLE messages ADD tool_calls ${json};
  ALTER TABLE resource_usage ADD user_token BIGINT;
  ALTER TABLE resource_usage ADD time_to_first_token FLOAT;
  ALTER TABLE resource_usage ADD tokens_per_second FLOAT;
  ALTER TABLE resource_usage ADD custom_prompt_token BIGINT;
  ALTER TABLE resource_usage ADD system_prompt_token BIGINT;
  CREATE TABLE oauth_credentials (id BIGINT PRIMARY KEY, user_id TEXT, name TEXT,
    access_token TEXT, refresh_token TEXT, expire TIMESTAMP, scope TEXT, client_id TEXT,
    client_secret TEXT, client_info ${json}, oauth_metadata ${json}, token_expiry_time BIGINT);`;

/** It stays open in WAL mode, as under a Dive that is running. */
export function sqliteDatabase(age) {
  const location = join(tempFolder(), "db.sqlite");
  const connection = new Libsql(location);
  onTestFinished(() => connection.close());
  connection.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF");
  const run = (sql, values) =>
    values ? connection.prepare(sql.replace(/\$\d+/g, "?")).run(values) : connection.exec(sql);
  return create(location, run, { time: "TEXT", json: "JSON" }, age);
}

export async function postgresDatabase(server, age) {
  const location = await server.createDatabase();
  const run = (sql, values) => query(location, sql, values);
  await run(`ALTER DATABASE ${new URL(location).pathname.slice(1)} SET timezone = 'Asia/Taipei'`);
  return create(location, run, { time: "TIMESTAMPTZ", json: "JSONB" }, age);
}

async function create(location, run, types, age) {
  await run(firstSchema(types) + (age === "oldest" ? "" : laterMigrations(types)));
  let serial = 0;

  /** Lists and objects become JSON. */
  function insert(table, row) {
    const values = Object.values(row).map((value) =>
      typeof value === "object" && value ? JSON.stringify(value) : value,
    );
    const places = values.map((_, index) => `$${index + 1}`);
    return run(`INSERT INTO ${table} (${Object.keys(row)}) VALUES (${places})`, values);
  }

  async function addChat(chat, messages = [said("user", "Hi."), said("assistant", "Hello.")]) {
    await insert("chats", { title: "A chat", created_at: AT, ...chat });
    for (const { usage, ...message } of messages) {
      const keys = { id: ++serial, message_id: `m${serial}` };
      await insert("messages", { ...keys, created_at: AT, chat_id: chat.id, ...message });
      if (usage) await insert("resource_usage", { ...keys, ...usage });
    }
  }
  return { location, run, insert, addChat };
}

export const said = (role, content, rest) => ({ role, content, ...rest });

export const answered = (text) =>
  said("tool_result", [{ type: "text", text, annotations: null, _meta: null }]);

/** A host whose settings name Dive's database, as Dive's own config makes them. */
export function hostBeside(location, config = {}) {
  const folder = tempFolder();
  const options = { baseDir: folder, env: { HOME: folder } };
  const settings = resolveConfig(
    { model: "none/none", ...config },
    { ...options, dataDir: folder },
  );
  const host = new UserHost(new Runtime({ ...settings, dive: { database: location } }));
  onTestFinished(() => host.close());
  return host;
}

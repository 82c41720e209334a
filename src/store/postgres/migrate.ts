import type pg from "pg";
import { MoorageError } from "../../core/errors.js";
import { FORMAT, migrationsFrom } from "../migrations.js";
import { SCHEMA } from "./connection.js";

/** The first that can end an idle session. */
const OLDEST_VERSION = 14;

/** Brings the schema up to date. The caller holds the setup lock. */
export async function migrate(client: pg.ClientBase): Promise<void> {
  await checkServer(client);
  const migrations = migrationsFrom(await formatOf(client));
  for (const migration of migrations) await client.query(migration);
  if (migrations.length > 0) await client.query("UPDATE format SET version = $1", [FORMAT]);
}

async function checkServer(client: pg.ClientBase): Promise<void> {
  const { rows } = await client.query(`SELECT current_setting('server_encoding') AS encoding,
    current_setting('server_version_num')::integer / 10000 AS version`);
  const [{ version, encoding }] = rows as [{ version: number; encoding: string }];
  if (version < OLDEST_VERSION) {
    throw new MoorageError("store", `it is PostgreSQL ${version}. Use ${OLDEST_VERSION} or later`);
  }
  if (encoding !== "UTF8") {
    throw new MoorageError("store", `its encoding is ${encoding}. Create one with ENCODING 'UTF8'`);
  }
}

/** Creates only what is missing, since even IF NOT EXISTS needs the right to create. */
async function formatOf(client: pg.ClientBase): Promise<number> {
  const { rows: tables } = await client.query<{ name: string | null }>(
    `SELECT relname AS name FROM pg_namespace
     LEFT JOIN pg_class ON relnamespace = pg_namespace.oid AND relname = 'format'
     WHERE nspname = $1`,
    [SCHEMA],
  );
  if (tables.length === 0) await client.query(`CREATE SCHEMA ${SCHEMA}`);
  if (!tables[0]?.name) await client.query(`CREATE TABLE ${SCHEMA}.format AS SELECT 0 AS version`);
  const { rows } = await client.query<{ version: number }>(`SELECT version FROM ${SCHEMA}.format`);
  return rows[0]?.version ?? 0;
}

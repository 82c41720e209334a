import pg from "pg";
import type { DiveDatabase, Row } from "./database.js";

const CONNECT_TIMEOUT_MS = 5000;
const QUERY_TIMEOUT_MS = 60_000;

const BEGIN = `BEGIN ISOLATION LEVEL REPEATABLE READ, READ ONLY;
  SET LOCAL TIME ZONE 'UTC'; SET LOCAL DateStyle = ISO`;

export async function openPostgres(url: string): Promise<DiveDatabase> {
  const client = new pg.Client({
    connectionString: url,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: QUERY_TIMEOUT_MS,
    // All stays text, as in SQLite. Parsing would round times, and long numbers in JSON.
    types: { getTypeParser: () => String },
  });
  // A lost connection also fails the next query, which is where it is reported.
  client.on("error", () => {});
  const close = (): Promise<void> => client.end().catch(() => {});
  try {
    await client.connect();
    await client.query(BEGIN);
  } catch (error) {
    await close();
    throw error;
  }
  const rows: DiveDatabase["rows"] = async (sql, value) =>
    (await client.query<Row>(sql.replace("?", "$1"), value === undefined ? [] : [value])).rows;
  return {
    rows,
    async hasTable(name) {
      return (await rows("SELECT 1 WHERE to_regclass(?) IS NOT NULL", name)).length > 0;
    },
    close,
  };
}

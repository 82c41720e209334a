// What every connection to PostgreSQL has in common.
import pg from "pg";

/** Not "moorage": a role of that name would find our tables first, in Dive's queries too. */
export const SCHEMA = "moorage_store";

/** A process that is silent for this long is taken for dead, and PostgreSQL frees its locks. */
export const SILENCE_MS = 5000;

const CONNECT_TIMEOUT_MS = 10_000;

/** Connection lost, server stopping or starting, too many clients, a standby, or our own silence. */
const OUTAGE_CODES = /^(08|57P|53300|25006|25P03)/;

export function configOf(url: string, queryTimeoutMs: number): pg.ClientConfig {
  return {
    connectionString: url,
    fallback_application_name: "moorage",
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    query_timeout: queryTimeoutMs,
    // Statements are sent without waiting for the answers to earlier ones.
    pipeline: true,
  };
}

/** An error that is neither the server's nor a fault in the code came from the way between. */
export function isOutage(error: unknown): boolean {
  if (error instanceof pg.DatabaseError) return OUTAGE_CODES.test(error.code ?? "");
  return !(error instanceof TypeError || error instanceof RangeError);
}

/** After a failure the connection is closed, which also rolls back whatever it had begun. */
export async function withClient<Result>(
  pool: pg.Pool,
  work: (client: pg.ClientBase) => Promise<Result>,
): Promise<Result> {
  const client = await pool.connect();
  try {
    const result = await work(client);
    client.release();
    return result;
  } catch (error) {
    client.release(true);
    throw error;
  }
}

/** In a transaction. Of replicas that start together, one sets things up while the rest wait. */
export function withSetupLock(
  pool: pg.Pool,
  work: (client: pg.ClientBase) => Promise<void>,
): Promise<void> {
  return withClient(pool, async (client) => {
    await client.query(`BEGIN; SELECT pg_advisory_xact_lock(hashtextextended('${SCHEMA}', 0))`);
    await work(client);
    await client.query("COMMIT");
  });
}

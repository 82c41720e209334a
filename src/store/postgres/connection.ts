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

/** An error that did not come from the server came from the way to it. */
export function isOutage(error: unknown): boolean {
  return !(error instanceof pg.DatabaseError) || OUTAGE_CODES.test(error.code ?? "");
}

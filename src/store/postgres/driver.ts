import pg from "pg";
import type { Driver, Statement, Transaction } from "../driver.js";
import { Notifications } from "./channel.js";
import { configOf, isOutage, SCHEMA, SILENCE_MS, withClient, withSetupLock } from "./connection.js";
import type { Jobs } from "./jobs.js";
import { migrate } from "./migrate.js";
import { Presence } from "./presence.js";

const POOL_SIZE = 10;
const QUERY_TIMEOUT_MS = 30_000;
const DEADLOCK = "40P01";

/** Whatever the server's defaults, every commit is durable and every statement sees the last. */
const SETTINGS = `
  SET search_path = ${SCHEMA};
  SET default_transaction_isolation = 'read committed';
  SET idle_in_transaction_session_timeout = ${SILENCE_MS};
  SELECT set_config('synchronous_commit', 'on', false)
  WHERE current_setting('synchronous_commit') = 'off'`;

export async function openPostgres(url: string): Promise<Driver> {
  const pool = new pg.Pool({
    ...configOf(url, QUERY_TIMEOUT_MS),
    max: POOL_SIZE,
    // A lost connection also fails its next query, which is where it is reported.
    onConnect: (client) => client.on("error", () => {}).query(SETTINGS),
  });
  pool.on("error", () => {});
  try {
    await withSetupLock(pool, migrate);
  } catch (error) {
    await pool.end();
    throw error;
  }
  return new PostgresDriver(url, pool);
}

class PostgresDriver implements Driver {
  readonly channel: Notifications;
  readonly isOutage = isOutage;
  readonly #url: string;
  readonly #pool: pg.Pool;
  readonly #prepared = new Map<string, pg.QueryConfig>();
  #presence: Presence | undefined;
  #jobs: Jobs | undefined;

  constructor(url: string, pool: pg.Pool) {
    this.#url = url;
    this.#pool = pool;
    this.channel = new Notifications(url, pool);
  }

  async read<Row>(statement: Statement): Promise<Row[]> {
    const { rows } = await this.#use((client) => client.query(this.#query(statement)));
    return rows;
  }

  async write(transaction: Transaction): Promise<boolean> {
    try {
      return await this.#use((client) => this.#commit(client, transaction));
    } catch (error) {
      // Such as between a thread's deletion and its turn. The other side has won by now.
      if (error instanceof pg.DatabaseError && error.code === DEADLOCK) {
        return this.write(transaction);
      }
      throw error;
    }
  }

  async announce(name: string): Promise<void> {
    this.#presence = await Presence.announce(this.#url, name);
  }

  async isPresent(name: string): Promise<boolean> {
    return this.#presence?.includes(name) ?? true;
  }

  async share(ids: readonly string[]): Promise<readonly string[]> {
    this.#jobs ??= await (await import("./jobs.js")).Jobs.start(this.#pool);
    return this.#jobs.share(ids);
  }

  async close(): Promise<void> {
    this.channel.close();
    this.#presence?.close();
    await this.#jobs?.stop();
    await this.#pool.end();
  }

  /** A process whose lock is gone fails at once, rather than when each query times out. */
  #use<Result>(work: (client: pg.ClientBase) => Promise<Result>): Promise<Result> {
    this.#presence?.check();
    return withClient(this.#pool, work);
  }

  /** In one round trip, or in two when there is both a guard and more. */
  async #commit(client: pg.ClientBase, { guard, statements = [] }: Transaction): Promise<boolean> {
    const run = (statement: Statement): Promise<pg.QueryResult> =>
      client.query(this.#query(statement));
    if (guard && statements.length === 0) return (await run(guard)).rowCount !== 0;

    const begun = client.query("BEGIN");
    const [, guarded] = guard ? await Promise.all([begun, run(guard)]) : [];
    const isAllowed = guarded?.rowCount !== 0;
    // Once a statement has failed, PostgreSQL takes COMMIT for ROLLBACK.
    await Promise.all([begun, ...(isAllowed ? statements.map(run) : []), client.query("COMMIT")]);
    return isAllowed;
  }

  /** With a name, each connection parses a statement only once. */
  #query([sql, ...values]: Statement): pg.QueryConfig {
    let prepared = this.#prepared.get(sql);
    if (!prepared) {
      let count = 0;
      prepared = { name: `s${this.#prepared.size}`, text: sql.replace(/\?/g, () => `$${++count}`) };
      this.#prepared.set(sql, prepared);
    }
    return { ...prepared, values };
  }
}

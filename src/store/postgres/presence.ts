import { Session } from "./session.js";

/** After an outage, the time that the others get to take their locks again. */
const GRACE_MS = 3000;

/** Tells which processes are alive. Each holds an advisory lock on its own name. */
export class Presence {
  readonly #session: Session;

  private constructor(session: Session) {
    this.#session = session;
  }

  static async announce(url: string, name: string): Promise<Presence> {
    const session = new Session(url, (client) =>
      client.query("SELECT pg_advisory_lock(hashtextextended($1, 0))", [name]),
    );
    await session.opened.catch((error: unknown) => {
      session.close();
      throw error;
    });
    return new Presence(session);
  }

  /** Throws while this process has lost its lock. */
  check(): void {
    this.#session.connection();
  }

  /** Asked on the connection that holds our lock, so that no outage can have gone unnoticed. */
  async includes(name: string): Promise<boolean> {
    const client = this.#session.connection();
    if (this.#session.wasRestoredWithin(GRACE_MS)) return true;
    const { rows } = await client.query<{ is_free: boolean }>(
      "SELECT pg_try_advisory_xact_lock_shared(hashtextextended($1, 0)) AS is_free",
      [name],
    );
    return !rows[0]?.is_free;
  }

  close(): void {
    this.#session.close();
  }
}

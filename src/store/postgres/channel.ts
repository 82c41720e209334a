import type pg from "pg";
import type { Channel } from "../driver.js";
import { SCHEMA } from "./connection.js";
import { Session } from "./session.js";

/**
 * LISTEN and NOTIFY. It does not share the connection that holds this process's lock: PostgreSQL
 * cannot time that out while it is stuck writing notifications to a frozen process.
 */
export class Notifications implements Channel {
  readonly #url: string;
  readonly #pool: pg.Pool;
  #session: Session | undefined;

  constructor(url: string, pool: pg.Pool) {
    this.#url = url;
    this.#pool = pool;
  }

  async send(topic: string): Promise<void> {
    await this.#pool.query("SELECT pg_notify($1, $2)", [SCHEMA, topic]);
  }

  listen(onTopic: (topic: string) => void): void {
    this.#session = new Session(this.#url, (client) => {
      client.on("notification", ({ payload = "" }) => onTopic(payload));
      return client.query(`LISTEN ${SCHEMA}`);
    });
    this.#session.opened.catch(() => {});
  }

  close(): void {
    this.#session?.close();
  }
}

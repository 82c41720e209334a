import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { abortable } from "../../core/waiting.js";
import { configOf, SILENCE_MS } from "./connection.js";

const HEARTBEAT_MS = 1000;
const RECONNECT_MS = 250;

/**
 * One connection that is kept, and made again whenever it is lost. PostgreSQL ends it when its
 * heartbeats stop, so a frozen or cut-off process holds nothing for long.
 */
export class Session {
  /** Of the first attempt. Later ones follow, however it went. */
  readonly opened: Promise<void>;
  readonly #url: string;
  readonly #setUp: (client: pg.Client) => Promise<unknown>;
  readonly #closing = new AbortController();
  #client: pg.Client | undefined;
  #failure: unknown;
  #restoredAt = Number.NEGATIVE_INFINITY;

  constructor(url: string, setUp: (client: pg.Client) => Promise<unknown>) {
    this.#url = url;
    this.#setUp = setUp;
    this.opened = new Promise((resolve, reject) => this.#keep(resolve, reject));
  }

  /** Throws the reason while there is none. */
  connection(): pg.Client {
    if (this.#client) return this.#client;
    throw this.#failure ?? new Error("not connected yet");
  }

  wasRestoredWithin(ms: number): boolean {
    return performance.now() - this.#restoredAt < ms;
  }

  close(): void {
    this.#closing.abort();
  }

  async #keep(onOpen: () => void, onFailure: (error: unknown) => void): Promise<void> {
    const { signal } = this.#closing;
    while (!signal.aborted) {
      this.#failure = await this.#live(onOpen).catch((error: unknown) => error);
      onFailure(this.#failure);
      await sleep(RECONNECT_MS, undefined, { signal }).catch(() => {});
    }
  }

  /** One life of the connection. */
  async #live(onOpen: () => void): Promise<never> {
    const client = new pg.Client(configOf(this.#url, SILENCE_MS));
    const life = new AbortController();
    const end = (reason: unknown): void => life.abort(reason);
    client.on("error", end);
    this.#closing.signal.addEventListener("abort", end, { signal: life.signal });
    try {
      await abortable(this.#connect(client), life.signal);
      this.#client = client;
      if (this.#failure) this.#restoredAt = performance.now();
      onOpen();
      for (;;) {
        await abortable(sleep(HEARTBEAT_MS, undefined, { ref: false }), life.signal);
        await abortable(client.query("SELECT 1"), life.signal);
      }
    } finally {
      this.#client = undefined;
      life.abort();
      // Saying goodbye could hang on a connection that leads nowhere.
      client.end().catch(() => {});
      client.connection.stream.destroy();
    }
  }

  async #connect(client: pg.Client): Promise<void> {
    await client.connect();
    await client.query(`SET idle_session_timeout = ${SILENCE_MS}`);
    await this.#setUp(client);
  }
}

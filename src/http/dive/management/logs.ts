import { setTimeout as sleep } from "node:timers/promises";
import * as z from "zod";
import type { Catalog, CatalogEvent } from "../../../catalog/catalog.js";
import { EVENT_STREAM } from "../../event-stream.js";
import { route } from "../../route.js";
import { DiveStream } from "../wire.js";
import { CLIENT_STATES, type ClientState, clientStateOf, findEnabled } from "./servers.js";

const RETRY_MS = 500;
/** Lines past these are dropped for as long as the client does not read. */
const BACKLOG_LINES = 10_000;

const logRequest = z.object({
  names: z.array(z.string()),
  stream_until: z.enum(CLIENT_STATES).nullish(),
  stop_on_notfound: z.boolean().default(true),
  max_retries: z.int().default(10),
});

type LogRequest = z.infer<typeof logRequest>;

export const logRoutes = [
  route({
    method: "POST",
    path: "/api/tools/logs/stream",
    summary: "Follow servers' output and states, until each has failed, closed or reached a state",
    access: "admin",
    body: logRequest,
    produces: EVENT_STREAM,
    async handle({ service, host, body, response }) {
      const stream = new DiveStream(response);
      await new LogFollower(service.runtime.catalog, host.user, body, stream).run(service.stopping);
      stream.end();
    },
  }),
];

class LogFollower {
  readonly #catalog: Catalog;
  readonly #user: string;
  readonly #request: LogRequest;
  readonly #stream: DiveStream;
  readonly #states = new Map<string, ClientState>();
  readonly #unfinished: Set<string>;
  #backlog = 0;

  constructor(catalog: Catalog, user: string, request: LogRequest, stream: DiveStream) {
    this.#catalog = catalog;
    this.#user = user;
    this.#request = request;
    this.#stream = stream;
    this.#unfinished = new Set(request.names);
  }

  async run(stopping: AbortSignal): Promise<void> {
    if (!(await this.#findServers(stopping))) return;
    for (const name of new Set(this.#request.names)) {
      const lines = findEnabled(this.#catalog, name)?.status().log ?? [];
      for (const line of lines) this.#send("stderr", name, line);
      this.#sendState(name);
    }
    if (this.#unfinished.size > 0 && !stopping.aborted) await this.#follow(stopping);
  }

  /** Dive's app asks for a server's log while it is still saving that server's entry. */
  async #findServers(stopping: AbortSignal): Promise<boolean> {
    const { names, stop_on_notfound: givesUp, max_retries: tries } = this.#request;
    for (let tried = 1; !this.#stream.isClosed && !stopping.aborted; tried++) {
      const missing = names.find((name) => !findEnabled(this.#catalog, name));
      if (missing === undefined) return true;
      this.#send("streaming_error", missing, `There is no enabled server "${missing}".`);
      if (givesUp || tried >= tries) break;
      await sleep(RETRY_MS);
    }
    return false;
  }

  #follow(stopping: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const stopWatching = this.#catalog.watch((event) => {
        if (this.#states.has(event.server)) this.#onEvent(event);
        if (this.#unfinished.size === 0) finish();
      });
      const finish = (): void => {
        stopWatching();
        stopping.removeEventListener("abort", finish);
        resolve();
      };
      stopping.addEventListener("abort", finish);
      this.#stream.onClose(finish);
    });
  }

  #onEvent(event: CatalogEvent): void {
    if (event.type !== "log") {
      this.#sendState(event.server);
      return;
    }
    this.#backlog = this.#stream.isBackedUp ? this.#backlog + 1 : 0;
    if (this.#backlog <= BACKLOG_LINES) this.#send("stderr", event.server, event.line);
  }

  #sendState(name: string): void {
    const server = findEnabled(this.#catalog, name);
    const status = server?.status({ user: this.#user });
    // A server that has just replaced another is about to be started.
    const isNew = status?.state === "stopped" && !server?.settings.lazy;
    const known = status ? clientStateOf(status) : "closed";
    const state = isNew ? "init" : known;
    if (this.#states.get(name) === state) return;
    this.#states.set(name, state);
    if (status?.error) this.#send("session_error", name, status.error);
    this.#send("status_change", name, `The server's state is now "${state}".`);
    if (["closed", "failed", this.#request.stream_until].includes(state)) {
      this.#unfinished.delete(name);
    }
  }

  #send(event: string, name: string, body: string): void {
    const state = this.#states.get(name) ?? null;
    const timestamp = new Date().toISOString();
    this.#stream.send(
      JSON.stringify({ event, body, mcp_server_name: name, client_state: state, timestamp }),
    );
  }
}

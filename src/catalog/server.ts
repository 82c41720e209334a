import type { Limits, ServerSettings } from "../config/settings.js";
import { MoorageError, messageOf } from "../core/errors.js";
import type { ListKind, SourceContext, SourceInfo, Tool, Vault } from "../core/source.js";
import { DEFAULT_USER } from "../core/users.js";
import type { Offer } from "./connection.js";
import type { Endpoint, EndpointState } from "./endpoint.js";
import { Pool } from "./pool.js";
import { RememberedOffer } from "./remembered-offer.js";

const LOG_LINES = 200;
const WARNINGS = 50;

export interface ServerStatus {
  name: string;
  state: EndpointState | "disabled";
  /** Why it is not ready, and what to do. */
  error?: string;
  transport?: string;
  protocolVersion?: string;
  toolCount: number;
  warnings: string[];
  /** Its latest output, oldest line first. */
  log: string[];
}

export type ServerEvent =
  { type: "state" } | { type: "list"; kind: ListKind } | { type: "log"; line: string };

export interface ServerHooks extends Pick<SourceContext, "notes" | "roots" | "addServer"> {
  limits: Limits;
  vaultOf(user: string): Vault;
  onEvent(event: ServerEvent): void;
}

/** Whom a request is for, which decides the connection that carries it. */
export interface Party {
  user: string;
  /** A thread, or a client of the gateway. */
  session?: string;
}

/** The party whose connection lists the server's tools at the start. */
export const HOST_PARTY: Party = { user: DEFAULT_USER };

/** One entry of the config: what it offers, and a pool of connections for each party that needs one. */
export class Server {
  /** May be replaced by settings that differ only in their choice of tools. */
  settings: ServerSettings;
  readonly hooks: ServerHooks;
  readonly #log: string[] = [];
  readonly #warnings = new Set<string>();
  readonly #pools = new Map<string, Pool>();
  readonly #main: Pool;
  readonly #remembered: RememberedOffer;
  readonly #closings = new Set<Promise<void>>();
  #offer: Offer | undefined;
  #started: Promise<void> | undefined;
  #isPending = false;
  /** It is lazy, and has not been asked since its tools were remembered. */
  #isUnconfirmed = false;
  #isClosed = false;

  constructor(settings: ServerSettings, hooks: ServerHooks) {
    this.settings = settings;
    this.hooks = hooks;
    this.#remembered = new RememberedOffer(settings, hooks.notes);
    this.#main = this.#addPool(HOST_PARTY, true);
  }

  get name(): string {
    return this.settings.name;
  }

  /** From the latest listing, which may be that of an earlier run. */
  get info(): SourceInfo | undefined {
    return this.#offer?.info;
  }

  /** Before the config's filters. They stay when the connection is lost. */
  get allTools(): readonly Tool[] {
    return this.#offer?.tools ?? [];
  }

  get tools(): readonly Tool[] {
    const { includeTools, excludeTools } = this.settings;
    return this.allTools.filter(
      ({ name }) => !excludeTools.includes(name) && (includeTools?.includes(name) ?? true),
    );
  }

  /** From `start` until the first attempt has ended, or has been found needless. */
  get isPending(): boolean {
    return this.#isPending;
  }

  get isBusy(): boolean {
    return this.#endpoints.some(({ load }) => load > 0);
  }

  get refreshing(): Promise<void>[] {
    return this.#endpoints.flatMap(({ connection }) => connection?.refreshing ?? []);
  }

  status(party = HOST_PARTY): ServerStatus {
    const { state, failure } = (this.#pools.get(this.#keyOf(party)) ?? this.#main).best;
    const isWaking = state === "stopped" && this.#isPending;
    const ownState = isWaking ? "starting" : state;
    return {
      name: this.name,
      state: this.settings.enabled ? ownState : "disabled",
      error: state === "ready" ? undefined : failure && messageOf(failure),
      transport: this.info?.transport,
      protocolVersion: this.info?.protocolVersion,
      toolCount: this.tools.length,
      warnings: [...this.#warnings],
      log: [...this.#log],
    };
  }

  /** Learns its tools in the background, once. A lazy server that was seen before stays stopped. */
  start(): void {
    if (this.#started || !this.settings.enabled || this.#isClosed) return;
    this.#isPending = true;
    this.#started = this.#learnOffer().finally(() => {
      this.#isPending = false;
      this.hooks.onEvent({ type: "state" });
    });
  }

  /** Resolves once the server itself has listed its tools in this run, or has failed to. */
  async confirmTools(): Promise<void> {
    this.start();
    await this.#started;
    if (this.#isUnconfirmed) await this.#tryToConnect();
    this.#isUnconfirmed = false;
  }

  poolOf(party: Party): Pool {
    if (this.#isClosed || !this.settings.enabled) {
      throw new MoorageError("server", `The server "${this.name}" is stopped.`);
    }
    const pool = this.#pools.get(this.#keyOf(party));
    if (pool) return pool;
    if (this.#pools.size > this.settings.maxConnections) this.#evictIdlePool();
    return this.#addPool(party, false);
  }

  /** Replaces the party's connections, and resolves when that has succeeded or failed. */
  async restart(party = HOST_PARTY): Promise<void> {
    const pool = this.poolOf(party);
    await pool.stop();
    await pool.connect().catch(() => {});
  }

  /** Frees what a session had to itself. */
  endSession(party: Party): void {
    if (this.settings.isolation === "session") this.#removePool(this.#keyOf(party));
  }

  warn(message: string): void {
    if (this.#warnings.size < WARNINGS) this.#warnings.add(message);
  }

  onRootsChanged(): void {
    for (const { source } of this.#endpoints) source?.onRootsChanged?.();
  }

  /** Resolves when the requests in flight have ended. */
  async drained(): Promise<void> {
    await Promise.all(this.#endpoints.map((endpoint) => endpoint.drained()));
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    const closings = [...this.#pools.values()].map((pool) => pool.close());
    await Promise.all([...closings, ...this.#closings, this.#started]);
  }

  get #endpoints(): Endpoint[] {
    return [...this.#pools.values()].flatMap((pool) => pool.endpoints);
  }

  async #learnOffer(): Promise<void> {
    const connecting = this.settings.lazy ? undefined : this.#tryToConnect();
    const remembered = await this.#remembered.read();
    if (remembered && !this.#offer) this.#setOffer(remembered);
    if (this.settings.lazy && remembered) {
      this.#isUnconfirmed = true;
      return;
    }

    await (connecting ?? this.#tryToConnect());
    // Tools that are known only from an earlier run are no use from a server that is down.
    if (remembered && this.#main.best.state === "failed") this.#setOffer(undefined);
  }

  /** A failure shows in the status. */
  #tryToConnect(): Promise<void> {
    return this.#main.connect().catch(() => {});
  }

  /** A server that may be signed in to is never shared among users. */
  #keyOf({ user, session }: Party): string {
    const { settings } = this;
    const signsIn = settings.kind === "mcp" && settings.remote?.oauth && !settings.process;
    if (settings.isolation === "session" && session) return JSON.stringify([user, session]);
    const isPersonal = settings.isolation !== "shared" || signsIn;
    return isPersonal && user !== DEFAULT_USER ? JSON.stringify([user]) : "";
  }

  #addPool(party: Party, isMain: boolean): Pool {
    const key = this.#keyOf(party);
    const { vaultOf, onEvent, ...shared } = this.hooks;
    const pool: Pool = new Pool(this.settings, {
      ...shared,
      vault: vaultOf(party.user),
      restarts: isMain && !this.settings.lazy,
      log: (line) => this.#addToLog(line),
      warn: (message) => this.warn(message),
      onOffer: (offer) => {
        this.#setOffer(offer);
        this.#remembered.write(offer);
      },
      onListChanged: (kind) => onEvent({ type: "list", kind }),
      onStateChange: () => onEvent({ type: "state" }),
      onIdle: () => (isMain ? pool.stop() : this.#removePool(key)),
    });
    this.#pools.set(key, pool);
    return pool;
  }

  #evictIdlePool(): void {
    const idle = [...this.#pools].find(([, pool]) => pool !== this.#main && !pool.isBusy);
    if (!idle) {
      const limit = `${this.settings.maxConnections} connections ("maxConnections")`;
      throw new MoorageError(
        "limit",
        `All ${limit} of "${this.name}" are in use. Try again later.`,
      );
    }
    this.#removePool(idle[0]);
  }

  #removePool(key: string): void {
    const pool = this.#pools.get(key);
    if (!pool || pool === this.#main) return;
    this.#pools.delete(key);
    const closing = pool.close();
    this.#closings.add(closing);
    closing.then(() => this.#closings.delete(closing));
  }

  /** An unchanged offer keeps its identity, and with it all that was derived from it. */
  #setOffer(offer: Offer | undefined): void {
    const isSame = this.#offer && JSON.stringify(offer) === JSON.stringify(this.#offer);
    if (!isSame) this.#offer = offer;
    this.hooks.onEvent(isSame ? { type: "state" } : { type: "list", kind: "tools" });
  }

  #addToLog(line: string): void {
    if (this.#log.push(line) > LOG_LINES) this.#log.shift();
    this.hooks.onEvent({ type: "log", line });
  }
}

/** Why a server's tools are missing or unusable, if they are. */
export function problemOf({ name, state, error, toolCount }: ServerStatus): string | undefined {
  const subject = `The server "${name}"`;
  if (state === "failed") return `${subject} failed. ${error}`;
  if (state === "needs-sign-in") return `${subject} needs you to sign in: moorage login ${name}`;
  if (state !== "starting" || toolCount > 0) return undefined;
  return (
    `${subject} is still starting. Its tools are added once it is ready. ` +
    "Run moorage doctor once, and later runs know them from the start."
  );
}

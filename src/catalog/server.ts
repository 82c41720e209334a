import type { Limits, ServerSettings } from "../config/settings.js";
import { MoorageError, messageOf } from "../core/errors.js";
import type { Notes, Source, Tool } from "../core/source.js";
import { Connection } from "./connection.js";

const LOG_LINES = 200;
const WARNINGS = 50;

export interface ServerStatus {
  name: string;
  state: "disabled" | "stopped" | "starting" | "ready" | "failed";
  /** Why it failed, and what to do. */
  error?: string;
  transport?: string;
  protocolVersion?: string;
  toolCount: number;
  warnings: string[];
  /** Its latest output, oldest line first. */
  log: string[];
}

export interface ServerOptions {
  limits: Limits;
  notes: Notes;
  /** Its state or its tools changed. */
  onChange(): void;
}

/** One entry of the config. It outlives its connections: a lost one is replaced at the next call. */
export class Server {
  readonly settings: ServerSettings;
  readonly #options: ServerOptions;
  readonly #log: string[] = [];
  readonly #warnings = new Set<string>();
  #state: ServerStatus["state"];
  #error: string | undefined;
  #connection: Connection | undefined;
  #source: Source | undefined;
  #tools: readonly Tool[] = [];
  #isClosed = false;

  constructor(settings: ServerSettings, options: ServerOptions) {
    this.settings = settings;
    this.#options = options;
    this.#state = settings.enabled ? "stopped" : "disabled";
  }

  get name(): string {
    return this.settings.name;
  }

  get state(): ServerStatus["state"] {
    return this.#state;
  }

  /** Those that the config lets through. They stay when the connection is lost. */
  get tools(): readonly Tool[] {
    const { includeTools, excludeTools } = this.settings;
    return this.#tools.filter(
      ({ name }) => !excludeTools.includes(name) && (includeTools?.includes(name) ?? true),
    );
  }

  get refreshing(): Promise<void> | undefined {
    return this.#connection?.refreshing;
  }

  /** Why its tools are missing, if they are. */
  get problem(): string | undefined {
    if (this.#state === "failed") return `The server "${this.name}" failed. ${this.#error}`;
    if (this.#state !== "starting") return undefined;
    return `The server "${this.name}" is still starting. Its tools are added once it is ready.`;
  }

  get status(): ServerStatus {
    return {
      name: this.name,
      state: this.#state,
      error: this.#error,
      transport: this.#source?.info.transport,
      protocolVersion: this.#source?.info.protocolVersion,
      toolCount: this.tools.length,
      warnings: [...this.#warnings],
      log: [...this.#log],
    };
  }

  /** Starts it in the background, unless it has been tried already. */
  start(): void {
    if (this.#state === "stopped" && !this.#isClosed) this.#open();
  }

  async connect(): Promise<Source> {
    if (this.#isClosed || this.#state === "disabled") {
      throw new MoorageError("server", `The server "${this.name}" is stopped.`);
    }
    return (this.#connection ?? this.#open()).opened;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    const connection = this.#connection;
    this.#connection = undefined;
    if (connection) this.#enter("stopped");
    await connection?.close();
  }

  #open(): Connection {
    const connection: Connection = new Connection(this.settings, this.#options.limits, {
      notes: this.#options.notes,
      log: (line) => this.#addToLog(line),
      warn: (message) => this.#warn(message),
      onTools: (tools) => this.#setTools(tools),
      onLost: (cause) => this.#fail(connection, cause),
    });
    this.#connection = connection;
    this.#enter("starting");
    connection.opened.then(
      (source) => this.#succeed(connection, source),
      (error: unknown) => this.#fail(connection, error),
    );
    return connection;
  }

  #succeed(connection: Connection, source: Source): void {
    if (connection !== this.#connection) return;
    this.#source = source;
    this.#enter("ready");
  }

  #fail(connection: Connection, cause: unknown): void {
    if (connection !== this.#connection) return;
    this.#connection = undefined;
    this.#enter("failed", messageOf(cause));
  }

  #enter(state: ServerStatus["state"], error?: string): void {
    this.#state = state;
    this.#error = error;
    this.#options.onChange();
  }

  #setTools(tools: Tool[]): void {
    this.#tools = tools;
    this.#options.onChange();
  }

  #addToLog(line: string): void {
    if (this.#log.push(line) > LOG_LINES) this.#log.shift();
  }

  #warn(message: string): void {
    if (this.#warnings.size < WARNINGS) this.#warnings.add(message);
  }
}

import type { Limits, ServerSettings } from "../config/settings.js";
import { MoorageError, messageOf } from "../core/errors.js";
import type { Source, SourceContext, Tool } from "../core/source.js";
import { formatDuration } from "../core/text.js";
import { startTimer } from "../core/waiting.js";
import { openSource } from "./sources.js";

export interface ConnectionHooks extends Pick<SourceContext, "log" | "warn" | "onLost" | "notes"> {
  onTools(tools: Tool[]): void;
}

/** One life of a source, from opening to closing, with its list of tools kept current. */
export class Connection {
  /** Resolves once the tools are listed. If it rejects, nothing is left running. */
  readonly opened: Promise<Source>;
  readonly #settings: ServerSettings;
  readonly #hooks: ConnectionHooks;
  readonly #closing = new AbortController();
  #refreshing: Promise<void> | undefined;
  #isStale = false;

  constructor(settings: ServerSettings, limits: Limits, hooks: ConnectionHooks) {
    this.#settings = settings;
    this.#hooks = hooks;
    this.opened = this.#withinDeadline((signal) => this.#open(limits, signal));
  }

  /** Pending while the tools are listed again after a change. */
  get refreshing(): Promise<void> | undefined {
    return this.#refreshing;
  }

  async close(): Promise<void> {
    this.#closing.abort(new MoorageError("server", "The server was stopped."));
    const source = await this.opened.catch(() => undefined);
    await source?.close();
  }

  async #open(limits: Limits, signal: AbortSignal): Promise<Source> {
    const { log, warn, onLost, notes } = this.#hooks;
    const source = await openSource(this.#settings, limits, {
      signal,
      log,
      warn,
      onLost,
      notes,
      onListChanged: (kind) => {
        if (kind === "tools") this.#markStale();
      },
    });
    try {
      await this.#list(source, signal);
      return source;
    } catch (error) {
      await source.close();
      throw error;
    }
  }

  async #list(source: Source, signal: AbortSignal): Promise<void> {
    this.#isStale = false;
    this.#hooks.onTools(await source.list("tools", signal));
  }

  #markStale(): void {
    this.#isStale = true;
    this.#refreshing ??= this.#refresh();
  }

  /** However many changes are announced meanwhile, one listing runs at a time. */
  async #refresh(): Promise<void> {
    const source = await this.opened.catch(() => undefined);
    try {
      while (source && this.#isStale) {
        await this.#withinDeadline((signal) => this.#list(source, signal));
      }
    } catch (error) {
      this.#hooks.warn(`Its changed tools could not be listed: ${messageOf(error)}`);
    }
    this.#refreshing = undefined;
  }

  async #withinDeadline<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const deadline = new AbortController();
    const { startTimeoutMs } = this.#settings;
    const timer = startTimer(() => deadline.abort(timedOut(startTimeoutMs)), startTimeoutMs);
    const signal = AbortSignal.any([deadline.signal, this.#closing.signal]);
    try {
      return await work(signal);
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(timer);
    }
  }
}

function timedOut(ms: number): MoorageError {
  return new MoorageError(
    "server",
    `It timed out: no answer within ${formatDuration(ms)}. ` +
      'Check that it is an MCP server, or raise its "initialTimeout".',
  );
}

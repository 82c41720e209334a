import { setMaxListeners } from "node:events";
import type { Limits, ServerSettings } from "../config/settings.js";
import { MoorageError, messageOf } from "../core/errors.js";
import type { ListKind, Source, SourceContext, SourceInfo, Tool } from "../core/source.js";
import { formatDuration } from "../core/text.js";
import { startTimer } from "../core/waiting.js";
import { openSource } from "./sources.js";

/** A server that announces a change after every listing must not hold up each model step. */
const LISTINGS_AT_ONCE = 20;
const LISTING_WINDOW_MS = 5000;

/** What a server offers a model. */
export interface Offer {
  info: SourceInfo;
  tools: Tool[];
}

export interface ConnectionHooks extends Omit<SourceContext, "signal"> {
  limits: Limits;
  /** Once the tools are listed, and after each change to them. */
  onOffer(offer: Offer): void;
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
  #recentListings = 0;

  constructor(settings: ServerSettings, hooks: ConnectionHooks) {
    this.#settings = settings;
    this.#hooks = hooks;
    this.opened = this.withinDeadline((signal) => this.#open(signal));
  }

  /** Pending while the tools are listed again after a change. */
  get refreshing(): Promise<void> | undefined {
    return this.#refreshing;
  }

  /** For the requests of the host's own, which get as long as the server's start does. */
  async withinDeadline<Result>(work: (signal: AbortSignal) => Promise<Result>): Promise<Result> {
    const controller = new AbortController();
    const { signal } = controller;
    const { startTimeoutMs } = this.#settings;
    const timer = startTimer(() => controller.abort(timedOut(startTimeoutMs)), startTimeoutMs);
    const stop = (): void => controller.abort(this.#closing.signal.reason);
    this.#closing.signal.addEventListener("abort", stop);
    try {
      this.#closing.signal.throwIfAborted();
      return await work(signal);
    } catch (error) {
      throw signal.aborted ? signal.reason : error;
    } finally {
      clearTimeout(timer);
      this.#closing.signal.removeEventListener("abort", stop);
    }
  }

  async close(): Promise<void> {
    this.#closing.abort(new MoorageError("server", "The server was stopped."));
    const source = await this.opened.catch(() => undefined);
    await source?.close();
  }

  async #open(signal: AbortSignal): Promise<Source> {
    setMaxListeners(0, this.#closing.signal);
    const source = await openSource(this.#settings, this.#hooks.limits, {
      ...this.#hooks,
      signal,
      onListChanged: (kind) => this.#onListChanged(kind),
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
    this.#hooks.onOffer({ tools: await source.list("tools", signal), info: source.info });
  }

  #onListChanged(kind: ListKind): void {
    if (kind !== "tools") {
      this.#hooks.onListChanged(kind);
      return;
    }
    this.#isStale = true;
    this.#refreshIfDue();
  }

  get #isDue(): boolean {
    return this.#isStale && this.#recentListings < LISTINGS_AT_ONCE;
  }

  #refreshIfDue(): void {
    if (this.#isDue && !this.#closing.signal.aborted) this.#refreshing ??= this.#refresh();
  }

  #countListing(): void {
    this.#recentListings++;
    const forget = (): void => {
      this.#recentListings--;
      this.#refreshIfDue();
    };
    startTimer(forget, LISTING_WINDOW_MS).unref();
  }

  /** However many changes are announced meanwhile, one listing runs at a time. */
  async #refresh(): Promise<void> {
    const source = await this.opened.catch(() => undefined);
    try {
      while (source && this.#isDue) {
        this.#countListing();
        await this.withinDeadline((signal) => this.#list(source, signal));
      }
    } catch (error) {
      this.#hooks.warn(`Its changed tools could not be listed: ${messageOf(error)}`);
    }
    this.#refreshing = undefined;
  }
}

function timedOut(ms: number): MoorageError {
  return new MoorageError(
    "server",
    `It timed out: no answer within ${formatDuration(ms)}. ` +
      'Check that it is an MCP server, or raise its "initialTimeout".',
  );
}

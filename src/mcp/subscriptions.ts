// Asks a server to announce changes. What it then announces arrives in notifications.ts.
import { setTimeout as sleep } from "node:timers/promises";
import type { McpSubscription, SubscriptionFilter } from "@modelcontextprotocol/client";
import { MoorageError, messageOf } from "../core/errors.js";
import type { SourceContext } from "../core/source.js";
import { within } from "../core/within.js";
import { type LenientClient, NO_TIMEOUT } from "./client.js";
import { LISTS, listsOf } from "./lists.js";

const ACKNOWLEDGE_WAIT_MS = 1000;
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 30_000;

type Listener = Pick<SourceContext, "onListChanged" | "onResourceUpdated" | "log">;

export class Subscriptions {
  readonly #client: LenientClient;
  readonly #listener: Listener;
  /** What the session has been asked to watch, before 2026-07-28. */
  readonly #uris = new Set<string>();

  constructor(client: LenientClient, listener: Listener) {
    this.#client = client;
    this.#listener = listener;
  }

  /** Resolves once no change can be missed, or the server has had time enough to see to that. */
  async followLists(): Promise<void> {
    const kinds = listsOf((name) => !!this.#client.getServerCapabilities()?.[name]?.listChanged);
    // Before 2026-07-28, a server sends these unasked.
    if (!this.#client.isStateless || kinds.length === 0) return;
    const filter: SubscriptionFilter = {};
    for (const kind of kinds) filter[`${LISTS[kind].capability}ListChanged`] = true;
    const listening = this.#listen(filter, new AbortController().signal, () => {
      for (const kind of kinds) this.#listener.onListChanged(kind);
    }).catch((error) => {
      this.#listener.log(`Changes to lists cannot be followed: ${messageOf(error)}`);
    });
    await within(ACKNOWLEDGE_WAIT_MS, listening);
  }

  /** Returns the function that unsubscribes. */
  async followResource(uri: string, signal: AbortSignal): Promise<() => void> {
    if (this.#client.isStateless) return this.#listenTo(uri, signal);
    await this.#client.ask("resources/subscribe", { uri }, { signal });
    this.#uris.add(uri);
    return () => {
      this.#uris.delete(uri);
      this.#client.ask("resources/unsubscribe", { uri }).catch(() => {});
    };
  }

  /** A new session knows nothing of the old one's subscriptions, nor of what was missed. */
  renew(): void {
    for (const uri of this.#uris) {
      this.#client.ask("resources/subscribe", { uri }).then(
        () => this.#listener.onResourceUpdated(uri),
        (error) => this.#listener.log(`A resource is no longer followed: ${messageOf(error)}`),
      );
    }
  }

  async #listenTo(uri: string, signal: AbortSignal): Promise<() => void> {
    signal.throwIfAborted();
    const interest = new AbortController();
    const stop = (): void => interest.abort();
    signal.addEventListener("abort", stop);
    try {
      const honored = await this.#listen({ resourceSubscriptions: [uri] }, interest.signal, () =>
        this.#listener.onResourceUpdated(uri),
      );
      if (honored.resourceSubscriptions?.includes(uri)) return stop;
      stop();
      throw new MoorageError("server", "The server does not report changes to that resource.");
    } finally {
      signal.removeEventListener("abort", stop);
    }
  }

  /** Gives what the server agreed to. `onGap` follows each renewal, for what may have been missed. */
  async #listen(
    filter: SubscriptionFilter,
    until: AbortSignal,
    onGap: () => void,
  ): Promise<SubscriptionFilter> {
    const listen = (): Promise<McpSubscription> =>
      this.#client.listen(filter, { signal: until, timeout: NO_TIMEOUT });
    const first = await listen();
    void this.#keepListening(first, until, async () => {
      const next = await listen();
      onGap();
      return next;
    });
    return first.honoredFilter;
  }

  /** Proxies and restarts end a subscription, so it is renewed for as long as it is wanted. */
  async #keepListening(
    first: McpSubscription,
    until: AbortSignal,
    listenAgain: () => Promise<McpSubscription>,
  ): Promise<void> {
    let subscription: McpSubscription | undefined = first;
    let pauseMs = FIRST_PAUSE_MS;
    while (this.#client.transport && !until.aborted) {
      const since = performance.now();
      await subscription?.closed;
      if (performance.now() - since > LONGEST_PAUSE_MS) pauseMs = FIRST_PAUSE_MS;
      await sleep(pauseMs, undefined, { ref: false });
      pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
      subscription = await listenAgain().catch(() => undefined);
    }
  }
}

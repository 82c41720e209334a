import { setTimeout as sleep } from "node:timers/promises";
import type { Client, McpSubscription, SubscriptionFilter } from "@modelcontextprotocol/client";
import { messageOf } from "../core/errors.js";
import type { ListKind, SourceContext } from "../core/source.js";
import { NO_TIMEOUT } from "./client.js";
import { within } from "./within.js";

const ACKNOWLEDGE_WAIT_MS = 1000;
const FIRST_PAUSE_MS = 250;
const LONGEST_PAUSE_MS = 30_000;

const CHANGES = [
  { capability: "tools", kinds: ["tools"] },
  { capability: "prompts", kinds: ["prompts"] },
  { capability: "resources", kinds: ["resources", "resourceTemplates"] },
] as const;

type Listener = Pick<SourceContext, "onListChanged" | "log">;

/** Resolves once no change can be missed, or the server has had time enough to see to that. */
export async function followListChanges(client: Client, listener: Listener): Promise<void> {
  const filter: SubscriptionFilter = {};
  const subscribed: ListKind[] = [];
  for (const { capability, kinds } of CHANGES) {
    client.setNotificationHandler(`notifications/${capability}/list_changed`, () => {
      for (const kind of kinds) listener.onListChanged(kind);
    });
    if (client.getServerCapabilities()?.[capability]?.listChanged) {
      filter[`${capability}ListChanged`] = true;
      subscribed.push(...kinds);
    }
  }
  // Before 2026-07-28, a server sends these unasked.
  if (client.getProtocolEra() !== "modern" || subscribed.length === 0) return;

  const listen = (): Promise<McpSubscription> => client.listen(filter, { timeout: NO_TIMEOUT });
  const first = listen();
  first.then(
    (subscription) =>
      keepListening(client, subscription, async () => {
        const next = await listen();
        for (const kind of subscribed) listener.onListChanged(kind);
        return next;
      }),
    (error) => listener.log(`Changes to lists cannot be followed: ${messageOf(error)}`),
  );
  await within(ACKNOWLEDGE_WAIT_MS, Promise.allSettled([first]));
}

/** Proxies and restarts end a subscription, so it is renewed for as long as the client is open. */
async function keepListening(
  client: Client,
  first: McpSubscription,
  listenAgain: () => Promise<McpSubscription>,
): Promise<void> {
  let subscription: McpSubscription | undefined = first;
  let pauseMs = FIRST_PAUSE_MS;
  while (client.transport) {
    const since = performance.now();
    await subscription?.closed;
    if (performance.now() - since > LONGEST_PAUSE_MS) pauseMs = FIRST_PAUSE_MS;
    await sleep(pauseMs, undefined, { ref: false });
    pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS);
    subscription = await listenAgain().catch(() => undefined);
  }
}

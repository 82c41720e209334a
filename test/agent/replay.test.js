import { expect, test } from "vitest";
import { replayThread } from "../../src/replay.js";
import { text, workshop } from "../fixtures/workshop.js";
import { call, eventsOf, ledger, ofType, testHost } from "../support/hosts.js";

const weather = (forecast) => ({ shop: workshop({ weather: () => text(forecast) }) });
const gist = (events) =>
  events
    .filter(({ type }) => ["text", "tool-call", "tool-result", "end"].includes(type))
    .map(({ durationMs: _, ...event }) => event);

async function recorded(config) {
  const file = ledger();
  const append = call("shop__append", { path: file.path, line: "x" });
  const steps = [call("shop__weather"), append, "Sunny.", call("absent"), "Sorry."];
  const { host, database } = testHost(steps, { mcpServers: weather("sunny"), ...config });
  const chat = host.chat("t");
  const events = [...(await eventsOf(chat.query("one"))), ...(await eventsOf(chat.query("two")))];
  return { events, database, file };
}

test("a replay gives the same events with no model and no server, and changes nothing", async () => {
  const { events, database, file } = await recorded();
  const { host } = testHost([], { database, mcpServers: {} });
  const before = await host.chat("t").messages();
  const replayed = await eventsOf(replayThread(host, "t"));

  expect(gist(replayed)).toMatchObject(gist(events));
  expect(ofType(replayed, "prompt")).toHaveLength(2);
  expect(await host.chat("t").messages()).toEqual(before);
  expect(file.lines()).toEqual(["x"]);
});

test("with live tools it shows what differs today", async () => {
  const { database, file } = await recorded();
  const { host } = testHost([], { database, mcpServers: weather("rain") });
  const replayed = await eventsOf(replayThread(host, "t", host.caller()));

  expect(ofType(replayed, "difference")).toMatchObject([
    { name: "shop__weather", recorded: "sunny", live: "rain" },
  ]);
  expect(file.lines()).toEqual(["x", "x"]);
});

test("a call that was refused then is not made now", async () => {
  const { database, file } = await recorded({ permissions: { deny: ["shop__append"] } });
  const { host } = testHost([], { database, mcpServers: weather("sunny") });
  const replayed = await eventsOf(replayThread(host, "t", host.caller()));

  expect(ofType(replayed, "difference")).toEqual([]);
  expect(file.lines()).toEqual([]);
});

import { expect, test } from "vitest";
import { text, workshop } from "../fixtures/workshop.js";
import { held } from "../http/support.js";
import { call, eventsOf, ledger, ofType, resultsIn, testHost } from "../support/hosts.js";
import { query, usePostgres } from "../support/postgres.js";
import { cluster, lossyRelay } from "./support.js";

const postgres = usePostgres();

const statusOf = async (app, path) => (await app.get(path)).status;

test("a result that arrives while the database is down is kept, and the turn goes on", async () => {
  const database = await postgres.createDatabase();
  const gate = held(text("the\0result"));
  const mcpServers = { shop: workshop({ slow: gate.step }) };
  const { host } = testHost([call("slow"), "Done.", "Also done."], { database, mcpServers });
  const rival = await (await cluster(database)).here();
  const turn = host.chat("t").query("Go");
  await expect.poll(() => gate.isReached).toBe(true);

  await postgres.halt();
  gate.release();
  const queued = host.chat("t").query("More");
  for await (const { type } of turn.watch()) if (type === "notice") break;
  expect([await statusOf(rival, "/healthz"), await statusOf(rival, "/readyz")]).toEqual([200, 503]);
  await expect(host.threads()).rejects.toMatchObject({ code: "store" });
  await postgres.resume();

  expect(await Promise.all([turn.text(), queued.text()])).toEqual(["Done.", "Also done."]);
  expect(await resultsIn(host.chat("t"))).toEqual(["the\0result"]);
  await expect.poll(() => statusOf(rival, "/readyz")).toBe(200);
});

test("a host can close while the database is down, and its turn is resumed later", async () => {
  const database = await postgres.createDatabase();
  const gate = held("Lost.");
  const { host } = testHost([gate.step], { database });
  host.chat("t").query("Go");
  await expect.poll(() => gate.isReached).toBe(true);
  await postgres.halt();
  gate.release();
  await host.close();
  await postgres.resume();

  const next = testHost(["Done."], { database });
  expect(await (await next.host.chat("t").resume()).text()).toBe("Done.");
});

test.each([
  ["the turn", "INSERT INTO turns"],
  ["the prompt", "INSERT INTO messages"],
  ["the record of a call", "INSERT INTO calls"],
  ["a result", "appended"],
  ["the answer", "Done."],
])("nothing happens twice when the commit of %s is not acknowledged", async (_what, marker) => {
  const database = await postgres.createDatabase();
  const relay = await lossyRelay(database);
  const file = ledger();
  const steps = [call("append", { path: file.path, line: "x" }), "Done."];
  const { host, model } = testHost(steps, { database: relay.url });
  relay.loseAnswerTo(marker);
  const events = await eventsOf(host.chat("t").query("Go"));

  expect(relay.lost).toBe(1);
  expect(ofType(events, "end")).toMatchObject([{ reason: "done", text: "Done." }]);
  expect([file.lines(), model.requests.length]).toEqual([["x"], 2]);
  expect(await resultsIn(host.chat("t"))).toEqual(["appended"]);
  expect(await query(database, "SELECT seq FROM moorage_store.messages")).toHaveLength(4);
});

test("a host that is not a service takes over nothing, and installs no job engine", async () => {
  const database = await postgres.createDatabase();
  await testHost(["Done."], { database }).host.chat("t").query("Go").text();

  const schemas = await query(database, "SELECT nspname FROM pg_namespace WHERE nspname ~ '^moor'");
  expect(schemas).toEqual([{ nspname: "moorage_store" }]);
});

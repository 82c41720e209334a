import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../src/config/resolve.js";
import { formatCost } from "../../src/core/text.js";
import { UserHost } from "../../src/host.js";
import { listedWindowOf, tariffOf } from "../../src/models/facts.js";
import { exchanges, queryAfter } from "../compaction/support.js";
import { text, workshop } from "../fixtures/workshop.js";
import { moorage } from "../support/cli.js";
import { chatEndpoint } from "../support/endpoints/chat.js";
import { tempFolder } from "../support/folders.js";
import { eventsOf, ofType, testHost } from "../support/hosts.js";

// The endpoint reports 11 tokens in, of which 4 are cached, and 7 out. At this price that is $1.
const PRICED = { "openai/small": { price: { input: 40_000, cacheRead: 5000, output: 100_000 } } };
const ECHO = { calls: [{ name: "shop__echo", args: { text: "hi" } }] };

const configFor = ({ url }) => ({
  model: "openai/small",
  providers: { openai: { baseUrl: url } },
  models: PRICED,
});

async function start(script, config) {
  const endpoint = await chatEndpoint(script);
  return { endpoint, ...testHost([], { ...configFor(endpoint), ...config }) };
}

describe("usage", () => {
  test("is given for each step, turn, thread and user", async () => {
    const { host } = await start([ECHO]);
    const events = await eventsOf(host.chat("a").query("Go"));
    await host.chat("b").query("Go").text();

    expect(ofType(events, "usage").map(({ usage }) => usage.cost)).toEqual([1, 1]);
    const turn = { inputTokens: 22, cacheReadTokens: 8, outputTokens: 14, cost: 2 };
    expect(events.at(-1).usage).toEqual(turn);
    const models = [{ model: "openai/small", requests: 2, ...turn }];
    expect(await host.usage({ threadId: "a" })).toEqual({ ...turn, models });
    expect(await host.usage()).toMatchObject({ cost: 3 });
    expect((await host.usage({ since: "2999-01-01" })).models).toEqual([]);
    expect((await new UserHost(host.runtime, "other").usage()).models).toEqual([]);
  });

  test("of a deleted thread stays with the user", async () => {
    const { host } = await start();
    await host.chat("a").query("Go").text();
    await host.chat("a").delete();
    await host.chat("a").query("Go").text();
    expect(await host.usage({ threadId: "a" })).toMatchObject({ cost: 1 });
    expect(await host.usage()).toMatchObject({ cost: 2 });
  });

  test("of a turn includes its summaries", async () => {
    const { host } = await start([], { compaction: { atTokens: 2000 } });
    const { usage } = await queryAfter(host, "a", exchanges(4, 1000), "So?").ended;
    expect(await host.usage({ threadId: "a" })).toMatchObject({ cost: 2 });
    expect(usage.cost).toBe(2);
  });

  test("of a turn includes what its servers sample", async () => {
    const messages = [{ role: "user", content: { type: "text", text: "Name a colour" } }];
    const shop = workshop({
      async think(_args, { mcpReq }) {
        return text((await mcpReq.requestSampling({ messages, maxTokens: 9 })).content.text);
      },
    });
    const { host } = await start([{ calls: [{ name: "shop__think" }] }], { mcpServers: { shop } });
    const { usage } = await host.chat("a").query("Go").ended;
    expect(await host.usage({ threadId: "a" })).toMatchObject({ cost: 3 });
    expect(usage.cost).toBe(3);
  });

  test("has no cost once one price is unknown", async () => {
    const { host } = await start();
    await host.chat("a").query("Go").text();
    await host.chat("a").query("Go", { model: "openai/unheard-of" }).text();
    const report = await host.usage();
    expect(report).not.toHaveProperty("cost");
    expect(report.models.map(({ cost }) => cost)).toEqual([1, undefined]);
  });

  test("is estimated for a reply that was aborted", async () => {
    const { host } = await start([{ text: "A long answer", end: "hang" }]);
    for await (const event of host.chat().query("Go")) if (event.type === "text") break;
    const { inputTokens, outputTokens, estimatedTokens } = await host.usage();
    expect(outputTokens).toBeGreaterThan(0);
    expect(estimatedTokens).toBe(inputTokens + outputTokens);
  });

  test.each([
    [{ since: "yesterday" }, /YYYY-MM-DD/],
    [{ since: "2026-02-30" }, /YYYY-MM-DD/],
    [{ threadId: "none" }, /no thread "none"/],
    [{ threadId: "a", since: "2026-01-01" }, /counted whole/],
  ])("refuses the filter %j", async (filter, problem) => {
    await expect(testHost().host.usage(filter)).rejects.toThrow(problem);
  });

  test("is printed by the command", async () => {
    const cwd = tempFolder({ "config.json": configFor(await chatEndpoint()) });
    const run = (...args) => moorage([...args, "--config", "config.json"], { cwd });
    await run("run", "Go", "-c", "a");
    await run("run", "Go", "-m", "openai/unheard-of");
    const [all, thread] = await Promise.all([run("usage"), run("usage", "a", "--json")]);
    expect(all.stdout).toMatch(/openai\/small +1 +11 +4 +7 +\$1\.00\n/);
    expect(all.stdout).toMatch(/Total +2 +22 +8 +14 +unknown\n/);
    expect(JSON.parse(thread.stdout)).toMatchObject({ cost: 1 });
  });
});

describe("a cap", () => {
  test("on a turn stops it between steps, and the next turn goes on", async () => {
    const { host, endpoint } = await start([ECHO, ECHO], { budgets: { turn: { tokens: 30 } } });
    const thread = host.chat();
    const events = await eventsOf(thread.query("Go"));

    const [{ code, message }] = ofType(events, "error");
    expect(code).toBe("limit");
    expect(message).toMatch(/used 36 tokens, and the cap is 30.*"budgets.turn.tokens"/);
    expect(endpoint.requests).toHaveLength(2);
    expect(ofType(events, "tool-result")).toHaveLength(2);
    expect(await thread.query("Go on").text()).toBe("ok");
  });

  test("on a thread leaves other threads free", async () => {
    const { host } = await start([], { budgets: { thread: { cost: 1 } } });
    await host.chat("a").query("Go").text();
    await expect(host.chat("a").query("Go").text()).rejects.toThrow('"budgets.thread.cost"');
    expect(await host.chat("b").query("Go").text()).toBe("ok");
  });

  test.each(["userPerDay", "userPerMonth"])("%s holds for that user and period", async (name) => {
    const { host } = await start([], { budgets: { [name]: { cost: 0.5 } } });
    await host.chat("a").query("Go").text();
    await host.chat("a").delete();
    await expect(host.chat().query("Go").text()).rejects.toThrow(`"budgets.${name}.cost"`);
    expect(await new UserHost(host.runtime, "other").chat().query("Go").text()).toBe("ok");

    await host.runtime.store.database.change(
      "UPDATE spending SET key = '2020-01-01' WHERE scope = 'day'",
    );
    expect(await host.chat().query("Go").text()).toBe("ok");
  });

  test.each([{ model: "openai/unheard-of" }, { fallbackModels: ["openai/unheard-of"] }])(
    "on cost refuses a model with no price: %j",
    async (config) => {
      const { host, endpoint } = await start([], { budgets: { turn: { cost: 5 } }, ...config });
      const turn = host.chat().query("Go");
      await expect(turn.text()).rejects.toThrow(/openai\/unheard-of is unknown.*budgets.turn.cost/);
      expect(endpoint.requests).toEqual([]);
    },
  );
});

describe("the data on models", () => {
  const usage = { inputTokens: 1000, cacheReadTokens: 400, outputTokens: 100 };
  const settingsOf = (config) => resolveConfig(config, { env: {} });
  const costOf = async (name, config = {}) => (await tariffOf(name, settingsOf(config)))?.(usage);

  test("gives list prices and context windows", async () => {
    expect(await costOf("openai/gpt-4o-2024-08-06")).toBeCloseTo(0.003, 10);
    expect(await costOf("bedrock/us.anthropic.claude-sonnet-5-5")).toBeGreaterThan(0);
    expect(await listedWindowOf("openai/gpt-4o", settingsOf({}))).toBe(128_000);
  });

  test("knows a provider by its address", async () => {
    const providers = { fast: { baseUrl: "https://api.groq.com/openai/v1" } };
    const atGroq = await costOf("groq/openai/gpt-oss-120b");
    expect(atGroq).toBeGreaterThan(0);
    expect(await costOf("fast/openai/gpt-oss-120b", { providers })).toBe(atGroq);
  });

  test("does not go by a model's name alone", async () => {
    const providers = { mine: { baseUrl: "https://llm.example.com/v1" } };
    expect(await costOf("mine/gpt-4o", { providers })).toBeUndefined();
    expect(await costOf("ollama/gpt-4o")).toBeUndefined();
  });

  test("gives way to the config, which must be whole", async () => {
    const priced = (price) => ({ models: { "openai/gpt-4o": { price } } });
    expect(await costOf("openai/gpt-4o", priced({ input: 0, output: 0 }))).toBe(0);
    expect(() => settingsOf(priced({ input: 1 }))).toThrow(/both "input" and "output"/);
  });
});

test("a cost keeps the digits that matter", () => {
  const costs = [0, 0.000_021_5, 0.002, 0.1, 0.1234, 12.3].map(formatCost);
  expect(costs).toEqual(["$0.00", "$0.0000215", "$0.002", "$0.10", "$0.123", "$12.30"]);
});

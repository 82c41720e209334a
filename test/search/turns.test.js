import { existsSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { chatEndpoint } from "../support/endpoints/chat.js";
import { call, eventsOf, ofType, resultsIn, toolNamesIn } from "../support/hosts.js";
import { multiplied } from "./listed-servers.js";
import { searchable, tool } from "./support.js";

const REAL_TOOLS = new URL("../../../shared/data/real-tools.json", import.meta.url);

const CATALOG = {
  files: [tool("read", "Reads a file."), tool("write", "Writes a file."), tool("erase")],
  rail: [..."abcdefg"].map((letter) => tool(`che_${letter}`, "查询火车票")),
};

async function turnOn(catalog, steps, config = { limits: { offeredTools: 5 } }) {
  const { host, model } = searchable(catalog, config, [...steps, "Done."]);
  await host.chat("t").query("Go").text();
  return { requests: model.requests, results: await resultsIn(host.chat("t")) };
}

test("pinned tools stand beside search, unless a rule denies them", async () => {
  const { requests, results } = await turnOn(CATALOG, [call("files__read", {})], {
    limits: { offeredTools: 5 },
    toolSearch: { pinned: ["files__*"] },
    permissions: { deny: ["files__erase"] },
  });

  const offered = ["search_tools", "call_tool", "files__read", "files__write"];
  expect(requests.map(toolNamesIn)).toEqual([offered, offered]);
  expect(results).toEqual(["read got {}"]);
});

describe("a search within a server", () => {
  test("shows all of its tools, though they share no word with the query", async () => {
    const steps = [call("search_tools", { query: "train tickets", server: "rail" })];
    const { requests, results } = await turnOn(CATALOG, steps);
    const lines = results[0].split("\n");

    expect(requests[0].tools[0].description).toContain("Servers: files, rail.");
    expect(lines.slice(0, 5).map((line) => JSON.parse(line).description)).toEqual(
      Array(5).fill("查询火车票"),
    );
    expect(lines[5]).toMatch(/rail__che_f, rail__che_g\.$/);
  });

  test("that does not exist names those that do", async () => {
    const steps = [call("search_tools", { query: "read", server: "disk" })];
    const { results } = await turnOn(CATALOG, steps);
    expect(results[0]).toMatch(/"disk".*files, rail/);
  });
});

test("the first request for 5,000 tools is small", async () => {
  const ten = Array.from({ length: 10 }, (_, index) => tool(`tool${index}`, "Does a thing."));
  const { requests } = await turnOn(multiplied({ "a-server-with-a-long-name": ten }, 5000), [], {});
  const { prompt, tools } = requests[0];

  expect(tools[0].description).toMatch(/and more\.$/);
  expect(JSON.stringify({ prompt, tools }).length).toBeLessThan(6000);
});

test.skipIf(!existsSync(REAL_TOOLS))("a turn finds and calls one of 527 real tools", async () => {
  const callBest = (request) => {
    const [best] = request.body.messages.at(-1).content.split("\n");
    const args = { name: JSON.parse(best).name, arguments: { symbol: "ACME" } };
    return { calls: [{ name: "call_tool", args }] };
  };
  const search = { calls: [{ name: "search_tools", args: { query: "current stock price" } }] };
  const endpoint = await chatEndpoint([search, callBest, "Done."]);
  const { host } = searchable(JSON.parse(readFileSync(REAL_TOOLS, "utf8")), {
    model: "openai/scripted",
    providers: { openai: { baseUrl: endpoint.url, apiKey: "key" } },
  });
  const events = await eventsOf(host.chat("t").query("What does ACME cost?"));

  expect(await host.tools()).toHaveLength(527);
  expect(endpoint.requests.map(({ refusal }) => refusal)).toEqual(Array(3).fill(undefined));
  expect(ofType(events, "tool-call")[1].name).toBe("yahoo-finance__get_current_stock_price");
  expect((await resultsIn(host.chat("t")))[1]).toBe(
    'get_current_stock_price got {"symbol":"ACME"}',
  );
});

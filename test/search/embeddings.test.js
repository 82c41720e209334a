import { createServer } from "node:http";
import { describe, expect, test } from "vitest";
import { resolveConfig } from "../../src/config/resolve.js";
import { loadFile } from "../config/support.js";
import { listen } from "../support/endpoints/endpoint.js";
import { call, eventsOf, ofType, resultsIn } from "../support/hosts.js";
import { searchable, tool } from "./support.js";

const KEY = "secret-key";
const TOPICS = [/rain|weather/, /money|invoice/];
const CATALOG = { shop: [tool("bill", "Sends an invoice."), tool("sky", "Tells the weather.")] };

/** An embedding model that knows two topics. `answer` may wait, or give `[status, body]`. */
async function embeddingEndpoint(answer) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const { input } = JSON.parse(Buffer.concat(await incoming.toArray()));
    requests.push({ path: incoming.url, headers: incoming.headers, input });
    const embeddings = input.map((text) => [...TOPICS.map((topic) => +topic.test(text)), 0.1]);
    const data = embeddings.map((embedding, index) => ({ index, embedding })).reverse();
    const usual = incoming.url === "/api/embed" ? { embeddings } : { data };
    const [status, body] = (await answer?.(input)) ?? [200, usual];
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });
  return { requests, origin: await listen(server) };
}

function configFor({ origin }, provider) {
  return {
    providers: { lab: { baseUrl: origin, apiKey: KEY, ...provider } },
    toolSearch: { embeddings: "lab/small" },
    limits: { offeredTools: 1 },
  };
}

async function prepared(catalog, config) {
  const made = searchable(catalog, config);
  await (await made.host.runtime.catalog.ready()).prepareSearch();
  return made;
}

test.each([
  [{ type: "openai" }, "/embeddings"],
  [{ type: "ollama" }, "/api/embed"],
  [{ type: "google" }, "/v1beta/openai/embeddings"],
  [{ type: "azure" }, "/openai/v1/embeddings"],
  [{ type: "azure", apiVersion: "1" }, "/openai/deployments/small/embeddings?api-version=1"],
])("embeddings from %j find a tool that shares no word", async (provider, path) => {
  const endpoint = await embeddingEndpoint();
  const { find } = await prepared(CATALOG, configFor(endpoint, provider));

  expect((await find("will it rain"))[0]).toBe("sky");
  expect(endpoint.requests[0].path).toBe(path);
  expect(JSON.stringify(endpoint.requests[0].headers)).toContain(KEY);
});

test("after a restart, only a changed definition is embedded again", async () => {
  const endpoint = await embeddingEndpoint();
  const { database } = await prepared(CATALOG, configFor(endpoint));
  endpoint.requests.length = 0;
  const changed = { shop: [tool("bill", "Asks for money."), CATALOG.shop[1]] };
  const { find } = await prepared(changed, { ...configFor(endpoint), database });

  const texts = endpoint.requests.flatMap(({ input }) => input);
  expect(texts.filter((text) => text.startsWith("shop"))).toEqual(["shop bill: Asks for money."]);
  expect((await find("rain"))[0]).toBe("sky");
});

test("a search goes by words until slow embeddings arrive", async () => {
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const { find } = searchable(CATALOG, configFor(await embeddingEndpoint(() => held)));

  expect(await find("invoice")).toEqual(["bill"]);
  release();
  await expect.poll(async () => (await find("rain"))[0]).toBe("sky");
});

describe("search goes by words, and the turn is told once", () => {
  async function noticesWith(config) {
    const search = call("search_tools", { query: "invoice" });
    const { host } = searchable(CATALOG, config, [search, search, "Done."]);
    await (await host.runtime.catalog.ready()).prepareSearch();
    const events = await eventsOf(host.chat("t").query("Go"));
    expect(JSON.parse((await resultsIn(host.chat("t")))[0]).name).toBe("shop__bill");
    return ofType(events, "notice").map(({ message }) => message);
  }

  test.each([
    ["the key is refused", () => [401, { error: `Bad key ${KEY}` }], /Bad key \[hidden\].*apiKey/],
    ["the reply holds no vectors", () => [200, { data: [] }], /one embedding for each text/],
    ["a query fails", ([text]) => (text === "invoice" ? [500, {}] : undefined), /HTTP 500/],
  ])("when %s", async (_, answer, cause) => {
    const config = configFor(await embeddingEndpoint(answer));
    expect(await noticesWith(config)).toEqual([expect.stringMatching(cause)]);
  });

  test("when the provider has no embeddings", async () => {
    const config = configFor(await embeddingEndpoint(), { type: "anthropic" });
    expect(await noticesWith(config)).toEqual([expect.stringMatching(/words alone.*cannot give/)]);
  });
});

describe("the config", () => {
  test("refuses a name with no provider", () => {
    const config = { toolSearch: { embeddings: "small" } };
    expect(() => resolveConfig(config)).toThrow(/toolSearch.embeddings.*provider\/model/);
  });

  test("of Dive keeps the embedding key from the chat's address", async () => {
    const chat = {
      modelProvider: "openai",
      model: "m",
      configuration: { baseURL: "http://a.test" },
    };
    const { toolSearch, providers, warnings } = await loadFile("model_config.json", {
      activeProvider: "chat",
      configs: { chat },
      embedConfig: { provider: "openai", model: "small", embed_dims: 3, api_key: KEY },
    });

    expect(toolSearch).toEqual({ embeddings: "embeddings/small" });
    expect(providers.embeddings).toEqual({ type: "openai", apiKey: KEY });
    expect(warnings).toEqual([]);
  });
});

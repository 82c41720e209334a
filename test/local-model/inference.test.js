// Real inference, and real installs. docs/local-model.md says how to run it.
import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { resolveConfig } from "../../src/config/resolve.js";
import { UserHost } from "../../src/host.js";
import { modelNeeds, searchNeeds } from "../../src/models/local/setup.js";
import { Runtime } from "../../src/runtime.js";
import { scriptedModel } from "../../src/testing.js";
import { listedServers } from "../search/listed-servers.js";
import { tool } from "../search/support.js";
import { listen } from "../support/endpoints/endpoint.js";
import { tempFolder } from "../support/folders.js";
import { call, eventsOf, ofType, resultsIn } from "../support/hosts.js";
import { openTerminal } from "../support/terminal.js";

const GGUF = process.env.MOORAGE_TEST_GGUF && resolve(process.env.MOORAGE_TEST_GGUF);
const MODEL = `local/${GGUF}`;
const MINILM = { toolSearch: { embeddings: "local/Xenova/all-MiniLM-L6-v2" } };
/** Kept between runs, as it holds the packages. */
const DATA = join(tmpdir(), "moorage-local-model");
const SLOW = 600_000;

function hostOn(config) {
  const settings = resolveConfig(
    { model: MODEL, database: ":memory:", ...config },
    { dataDir: DATA },
  );
  const host = new UserHost(new Runtime(settings));
  onTestFinished(() => host.close());
  return host;
}

async function ask(options, text, more) {
  const model = await hostOn({ models: { "*": options } }).runtime.models.get();
  const messages = [{ role: "user", content: [{ type: "text", text }] }];
  const { signal } = new AbortController();
  const request = { messages, tools: [], signal, onEvent() {} };
  return { model, request, reply: model.generate({ ...request, ...more }) };
}

describe.skipIf(!GGUF)("a real model", { timeout: SLOW }, () => {
  beforeAll(async () => {
    const settings = resolveConfig(MINILM, { dataDir: DATA });
    for (const need of [...(await modelNeeds(MODEL, settings)), ...searchNeeds(settings)]) {
      await need.obtain({ signal: AbortSignal.timeout(SLOW), onProgress() {} });
    }
  }, SLOW);

  test("streams an answer and counts its tokens", async () => {
    const events = await eventsOf(hostOn().chat().query("What is the capital of France?"));
    const pieces = ofType(events, "text").map(({ text }) => text);
    const [{ usage }] = ofType(events, "usage");

    expect(pieces.length).toBeGreaterThan(1);
    expect(pieces.join("")).toContain("Paris");
    expect(usage.inputTokens).toBeGreaterThan(7);
    expect(usage.outputTokens).toBeGreaterThanOrEqual(pieces.length);
  });

  test("makes a call that fits the schema, and the call runs", async () => {
    const weather = tool("get_weather", "Gets the weather in a city.", {
      city: { type: "string" },
      unit: { enum: ["celsius", "fahrenheit"] },
    });
    weather.inputSchema.required = ["city"];
    const host = hostOn({
      mcpServers: listedServers({ sky: [weather] }),
      models: { "*": { maxTokens: 60 } },
      limits: { steps: 2 },
    });
    const chat = host.chat("t");
    // A model this small calls a tool only once it has seen that done.
    const example = scriptedModel([call("sky__get_weather", { city: "Oslo" }), "It is cold."]);
    await chat.query("What is the weather in Oslo?", { model: example }).text();
    await eventsOf(chat.query("What is the weather in Paris?"));

    expect((await resultsIn(chat))[1]).toMatch(
      /^get_weather got \{"city":"Paris"(,"unit":"(celsius|fahrenheit)")?\}$/,
    );
  });

  test("refuses a prompt that does not fit, and ends a reply where the context does", async () => {
    const long = await ask({ contextWindow: 256 }, "word ".repeat(300));
    expect(long.model.contextWindow).toBe(256);
    await expect(long.reply).rejects.toMatchObject({ kind: "overflow" });

    const { reply } = await ask({ contextWindow: 256 }, "Write a very long story about a boat.");
    expect((await reply).finish).toBe("length");
  });

  test("stops when cancelled, and then answers two requests made at once", async () => {
    const stop = new AbortController();
    const onEvent = () => stop.abort(new Error("enough"));
    const more = { signal: stop.signal, onEvent };
    const { model, request, reply } = await ask({ maxTokens: 8 }, "Tell a story.", more);
    await expect(reply).rejects.toThrow("enough");

    const [one, other] = await Promise.all([model.generate(request), model.generate(request)]);
    expect(one.usage.outputTokens).toBe(8);
    expect(other).toEqual(one);
  });

  test("says so when a file is no model", async () => {
    const file = join(tempFolder(), "page.gguf");
    writeFileSync(file, "<html>Not found</html>");
    const opening = hostOn().runtime.models.get(`local/${file}`);
    await expect(opening).rejects.toThrow(/Cannot load .*page\.gguf.*GGUF file/s);
  });

  test("is installed and downloaded at a terminal on a first run, and found at the next", async () => {
    const cwd = tempFolder();
    const npm = Object.entries(process.env).filter(([name]) =>
      /^(npm_|NODE_EXTRA|\w+_proxy)/i.test(name),
    );
    const env = { ...Object.fromEntries(npm), HF_ENDPOINT: await hubServing(readFileSync(GGUF)) };
    const args = ["run", "What is the capital of France?"];
    const first = openTerminal(args, { cwd, env });
    await first.enter("y", "[n]o ›");
    expect(await first.exited, first.text()).toBe(0);
    expect(first.raw()).toMatch(/█.* of \d+ MB/);

    const second = openTerminal(args, { cwd });
    expect(await second.exited).toBe(0);
    expect(second.text()).toContain("Paris");
  });

  test("finds a tool by meaning", async () => {
    const tools = [tool("bill", "Sends an invoice."), tool("sky", "Tells the weather.")];
    const host = hostOn({ ...MINILM, mcpServers: listedServers({ shop: tools }) });
    await (await host.runtime.catalog.ready()).prepareSearch();

    expect((await host.tools({ search: "do I need an umbrella" }))[0].tool).toBe("sky");
  });
});

/** Hugging Face, with these bytes as every model. */
function hubServing(bytes) {
  const server = createServer(({ url, method, headers }, response) => {
    if (url.includes("/manifests/")) return response.end('{"ggufFile":{"rfilename":"m.gguf"}}');
    const [, from = 0, to = bytes.length - 1] = /(\d+)-(\d+)?/.exec(headers.range) ?? [];
    const part = bytes.subarray(Number(from), Number(to) + 1);
    response.writeHead(headers.range ? 206 : 200, {
      "accept-ranges": "bytes",
      "content-length": part.length,
      ...(headers.range && { "content-range": `bytes ${from}-${to}/${bytes.length}` }),
    });
    response.end(method === "HEAD" ? undefined : part);
  });
  return listen(server);
}

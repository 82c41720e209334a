import { createAnthropic } from "@ai-sdk/anthropic";
import { createMistral } from "@ai-sdk/mistral";
import { createOpenAI } from "@ai-sdk/openai";
import { describe, expect, test } from "vitest";
import { callsOf, textOf } from "../../src/core/messages.js";
import { anthropic } from "../support/endpoints/anthropic.js";
import { mistral } from "../support/endpoints/chat.js";
import { startEndpoint } from "../support/endpoints/endpoint.js";
import { responses } from "../support/endpoints/responses.js";
import { AWKWARD_SCHEMAS } from "./awkward-schemas.js";
import { asker, assistant, call, KEY, openModels, png, result, user } from "./providers.js";

async function open(object, limits) {
  return asker(await openModels({ model: object }, { modelRetries: 0, ...limits }).get());
}

function homeMade(doStream, specificationVersion = "v3") {
  return { specificationVersion, provider: "home", modelId: "made", doStream };
}

describe.each([
  ["anthropic/claude-sonnet-5-5", anthropic, createAnthropic],
  ["openai/gpt-5", responses, createOpenAI],
  ["mistral/mistral-large-latest", mistral, createMistral],
])("an AI SDK object for %s", (name, dialect, create) => {
  async function start(script) {
    const { origin } = await startEndpoint(dialect, script);
    return open(create({ baseURL: `${origin}/v1`, apiKey: KEY })(name.split("/")[1]));
  }

  test("gets its provider's repairs", async () => {
    const { ask, model, retries } = await start([{ reasoning: "Hm.", calls: [{ name: "odd" }] }]);
    const tools = [{ name: "odd", inputSchema: AWKWARD_SCHEMAS.rootOneOf }];
    const thread = [user("hi"), assistant(call("foreign:1")), user("again")];
    const reply = await ask(thread, { tools });
    const answer = await ask([...thread, reply, result(callsOf(reply)[0], png())], { tools });

    expect([model.name, textOf(answer), retries()]).toEqual([name, "ok", []]);
  });

  test.each(["billing", "rate-limit", "overflow"])("has its failure sorted as %s", async (kind) => {
    await expect((await start([{ fail: kind }])).ask()).rejects.toMatchObject({ kind });
  });

  test.each(["cut", "drop", "error"])("fails on a stream that ends in: %s", async (end) => {
    const { ask } = await start([{ text: "Hi", end }]);

    await expect(ask()).rejects.toMatchObject({ kind: "unavailable" });
  });
});

test("an object of version 2 works", async () => {
  const parts = [
    { type: "text-delta", id: "1", delta: "Hi" },
    { type: "finish", finishReason: "stop", usage: { inputTokens: 3, outputTokens: 1 } },
  ];
  const { ask } = await open(homeMade(async () => ({ stream: ReadableStream.from(parts) }), "v2"));

  expect(await ask()).toMatchObject({
    content: [{ type: "text", text: "Hi" }],
    usage: { inputTokens: 3, outputTokens: 1 },
  });
});

test("an object of an unknown version is refused", async () => {
  await expect(open(homeMade(undefined, "v1"))).rejects.toMatchObject({ code: "config" });
});

test("an object that ignores its signal is not waited for", async () => {
  const { ask } = await open(
    homeMade(() => new Promise(() => {})),
    { modelTimeoutMs: 10 },
  );

  await expect(ask()).rejects.toMatchObject({ kind: "timeout" });
});

test("an object that never stops is cut off", async () => {
  const pull = (controller) => controller.enqueue({ type: "text-delta", id: "1", delta: "more" });
  const endless = homeMade(async () => ({ stream: new ReadableStream({ pull }) }));
  const { ask } = await open(endless, { messageBytes: 1000 });

  await expect(ask()).rejects.toMatchObject({ kind: "oversized" });
});

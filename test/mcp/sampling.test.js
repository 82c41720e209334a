import { expect, test } from "vitest";
import { chatEndpoint } from "../support/endpoints/chat.js";
import { call, toolNamesIn } from "../support/hosts.js";
import { allow, conversing, person, sampling } from "./conversing.js";
import { STATELESS } from "./harness.js";

const WEATHER = { name: "weather.get", inputSchema: { type: "object" } };
const withRule = (rule, steps) =>
  conversing({ transport: "http" }, { steps, entry: { sampling: rule } });

test("the model gets the server's prompt, pictures and settings, and nothing of the host's", async () => {
  const config = { systemPrompt: "The host's own" };
  const { ask, model } = await conversing({}, { steps: ["A dot"], config });
  const picture = { type: "image", data: "AAAA", mimeType: "image/png" };
  const messages = [{ role: "user", content: [{ type: "text", text: "What is it?" }, picture] }];
  const settings = { temperature: 0.2, stopSequences: ["."] };
  await ask([
    sampling({ messages, systemPrompt: "Be brief", includeContext: "allServers", ...settings }),
  ]);
  expect(model.requests).toMatchObject([{ maxOutputTokens: 20, ...settings }]);
  expect(model.requests[0].prompt).toMatchObject([
    { role: "system", content: "Be brief" },
    { role: "user", content: [{ text: "What is it?" }, { type: "file", mediaType: "image/png" }] },
  ]);
  expect(toolNamesIn(model.requests[0])).toEqual([]);
});

test("the model calls the server's tools by their own names, and reads their results", async () => {
  const useIt = (request) => call(toolNamesIn(request)[0], { city: "Oslo" });
  const { ask, model } = await conversing({}, { steps: [useIt, "Cold"] });
  const [reply] = await ask([sampling({ tools: [WEATHER] })]);
  const use = { type: "tool_use", name: "weather.get", input: { city: "Oslo" } };
  expect(reply).toMatchObject({ stopReason: "toolUse", content: [use] });

  const content = [{ type: "text", text: "-3 °C" }];
  const messages = [
    ...sampling().params.messages,
    { role: "assistant", content: reply.content },
    { role: "user", content: [{ type: "tool_result", toolUseId: reply.content[0].id, content }] },
  ];
  expect(await ask([sampling({ tools: [WEATHER], messages })])).toMatchObject([
    { content: { text: "Cold" } },
  ]);
  expect(model.requests[1].prompt.map(({ role }) => role)).toEqual(["user", "assistant", "tool"]);
  expect(JSON.stringify(model.requests[1].prompt[2])).toContain("-3 °C");
});

test.each([
  [["opus", "SMALL"], "small-1"],
  [["opus"], "large-1"],
])("the hints %j choose %s among the models that the config names", async (names, chosen) => {
  const endpoint = await chatEndpoint(["Hat"]);
  const config = {
    model: "openai/large-1",
    fallbackModels: ["openai/small-1"],
    providers: { openai: { baseUrl: endpoint.url, apiKey: "test" } },
  };
  const { ask } = await conversing({}, { config });
  const modelPreferences = { hints: names.map((name) => ({ name })) };
  const [reply] = await ask([sampling({ modelPreferences })]);
  expect(reply).toMatchObject({ model: expect.stringContaining(chosen), content: { text: "Hat" } });
});

test("a call that was cut off is not passed on", async () => {
  const calls = [{ name: "find", args: '{"a": "cut' }];
  const endpoint = await chatEndpoint([{ calls, finish: "length" }]);
  const providers = { openai: { baseUrl: endpoint.url, apiKey: "test" } };
  const { ask } = await conversing({}, { config: { model: "openai/m", providers } });
  const [reply] = await ask([sampling({ tools: [{ ...WEATHER, name: "find" }] })]);
  expect(reply).toMatchObject({ content: { type: "text" }, stopReason: "maxTokens" });
});

test("a person may edit the request and then the reply", async () => {
  const { ask, model } = await withRule("ask", ["Hat"]);
  const edits = {
    request: { systemPrompt: "Edited" },
    reply: { content: { type: "text", text: "Mat" } },
  };
  const onQuestion = ({ stage, content }) => allow({ ...content, ...edits[stage] });
  expect(await ask([sampling()], { onQuestion })).toMatchObject([{ content: { text: "Mat" } }]);
  expect(model.requests[0].prompt[0].content).toBe("Edited");
});

test.each([
  ["a rule denies it", "deny", person(), 0],
  ["nobody is there to review it", "ask", undefined, 0],
  ["the person rejects the request", "ask", person({ action: "deny" }), 0],
  ["the person rejects the reply", "ask", person(allow(), { action: "deny" }), 1],
])("the server is refused when %s", async (_case, rule, caller, modelRequests) => {
  const { ask, model } = await withRule(rule, ["Hat"]);
  expect(await ask([sampling()], caller)).toMatchObject([{ error: { code: -1 } }]);
  expect(model.requests).toHaveLength(modelRequests);
});

test("an edit that is no request never reaches the model", async () => {
  const { host, ask, model } = await withRule("ask", []);
  expect(await ask([sampling()], person(allow({ messages: 7 })))).toMatchObject([{ error: {} }]);
  expect(host.servers()[0].log.join()).toContain("That is not a sampling request");
  expect(model.requests).toEqual([]);
});

test("why the model failed is told to the person, and not to the server", async () => {
  const fail = () => Promise.reject(new Error("Account 42 is overdrawn"));
  const withSession = await conversing({}, { steps: [fail] });
  expect(JSON.stringify(await withSession.ask([sampling()]))).not.toContain("overdrawn");
  expect(withSession.host.servers()[0].log.join()).toContain("overdrawn");

  const stateless = await conversing({ revision: STATELESS }, { steps: [fail] });
  expect((await stateless.ask([sampling()])).failure).toContain("overdrawn");
  expect(JSON.stringify(await stateless.heard())).not.toContain("overdrawn");
});

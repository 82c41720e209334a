// The providers that the suites loop over, and the means to talk to them.
import { onTestFinished } from "vitest";
import { DEFAULT_LIMITS } from "../../src/config/settings.js";
import { Models } from "../../src/models/models.js";
import { anthropic } from "../support/endpoints/anthropic.js";
import { bedrock } from "../support/endpoints/bedrock.js";
import * as chats from "../support/endpoints/chat.js";
import { startEndpoint } from "../support/endpoints/endpoint.js";
import { google } from "../support/endpoints/google.js";
import { ollama } from "../support/endpoints/ollama.js";
import { azure, responses } from "../support/endpoints/responses.js";
import { tempFolder } from "../support/folders.js";

export const KEY = "key-of-the-test";

function provider(name, type, model, dialect, settings = {}) {
  return { name, type, model, dialect, settings };
}

export const PROVIDERS = [
  provider("responses", "openai", "gpt-5", responses, { api: "responses" }),
  provider("openai", "openai", "gpt-5", chats.chat),
  provider("azure", "azure", "gpt-5", azure),
  provider("azure-chat", "azure", "gpt-4o", chats.azureChat, { apiVersion: "2024-10-21" }),
  provider("anthropic", "anthropic", "claude-sonnet-5-5", anthropic),
  provider("gemini-3", "google", "gemini-3-pro-preview", google),
  provider("gemini-2", "google", "gemini-2.5-flash", google),
  provider("bedrock-claude", "bedrock", "us.anthropic.claude-sonnet-5-5", bedrock),
  provider("bedrock-llama", "bedrock", "meta.llama4-maverick-17b-instruct-v1:0", bedrock),
  provider("mistral", "mistral", "mistral-large-latest", chats.mistral),
  provider("deepseek", "deepseek", "deepseek-flash", chats.deepseek),
  provider("openrouter", "openrouter", "google/gemini-3-pro-preview", chats.openrouter),
  provider("groq", "groq", "meta-llama/llama-4-scout", chats.groq),
  provider("ollama", "ollama", "qwen3:8b", ollama),
  provider("lmstudio", "lmstudio", "qwen3-8b", chats.lmstudio),
  provider("compatible", "openai-compatible", "devstral-small", chats.mistral),
];

export function providerNamed(name) {
  return PROVIDERS.find((each) => each.name === name);
}

export function openModels(settings, limits) {
  const empty = { fallbackModels: [], providers: {}, models: {}, env: {} };
  const place = { files: [], dataFolder: tempFolder() };
  const models = new Models({ ...empty, ...place, ...settings }, { ...DEFAULT_LIMITS, ...limits });
  onTestFinished(() => models.close());
  return models;
}

/** A provider's model in front of a scripted endpoint. It does not retry unless told to. */
export async function connect(which, script, { options, limits, settings, model: id } = {}) {
  const { name, type, dialect, ...row } = typeof which === "string" ? providerNamed(which) : which;
  const endpoint = await startEndpoint(dialect, script, { key: KEY });
  const entry = { type, baseUrl: endpoint.url, apiKey: KEY, ...row.settings, ...settings };
  const models = openModels(
    { providers: { [name]: entry }, models: { "*": options ?? {} } },
    { modelRetries: 0, ...limits },
  );
  return { endpoint, ...asker(await models.get(`${name}/${id ?? row.model}`)) };
}

export function asker(model) {
  const events = [];
  const ask = (messages = [user("hi")], request = {}) =>
    model.generate({
      messages,
      tools: TOOLS,
      signal: new AbortController().signal,
      onEvent: (event) => events.push(event),
      ...request,
    });
  const streamed = (type) =>
    events.flatMap((event) => (event.type === type ? event.text : [])).join("");
  const retries = () => events.filter((event) => event.type === "retry");
  return { model, ask, events, streamed, retries };
}

export const TOOLS = [
  {
    name: "add",
    description: "Adds.",
    inputSchema: { type: "object", properties: { n: { type: "number" } } },
  },
  { name: "now", inputSchema: { type: "object" } },
];

const toPart = (part) => (typeof part === "string" ? { type: "text", text: part } : part);

export function user(...parts) {
  return { role: "user", content: parts.map(toPart) };
}

export function assistant(...parts) {
  return { role: "assistant", model: "other/model", finish: "stop", content: parts.map(toPart) };
}

export function call(id, name = "add", args = "{}") {
  return { type: "tool-call", id, name, arguments: args };
}

export function result({ id, name }, ...parts) {
  return { role: "tool", callId: id, name, content: parts.map(toPart), isError: false };
}

/** The header of a PNG, which is all that anything here reads. */
export function png(width = 8, bytes = 64) {
  const image = Buffer.alloc(bytes, 7);
  Buffer.from("89504e470d0a1a0a0000000d49484452", "hex").copy(image);
  image.writeUInt32BE(width, 16);
  image.writeUInt32BE(8, 20);
  return { type: "file", mediaType: "image/png", data: image.toString("base64") };
}

/** All the calls, results or files of a request. */
export function sent(request, what) {
  return request.messages.flatMap((message) => message[what]);
}

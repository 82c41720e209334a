// Ollama's native API.
import { halves, serialise, verbatim } from "./endpoint.js";
import { demand, message } from "./rules.js";

const isObject = (value) => typeof value === "object" && value !== null && !Array.isArray(value);

function readMessage({ role, content: text, images, tool_calls: calls = [], tool_call_id: id }) {
  if (role === "tool") return message(role, { results: [{ id, text }] });
  return message(role, {
    text,
    files: images,
    calls: calls.map((call) => ({
      id: call.id,
      name: call.function.name,
      args: call.function.arguments,
    })),
  });
}

function checkMessage({ role, content, tool_calls: calls = [], tool_name: name }) {
  demand(
    typeof content === "string",
    "cannot unmarshal into field messages.content of type string",
  );
  for (const call of calls) {
    demand(isObject(call.function.arguments), "cannot unmarshal into field function.arguments");
  }
  demand(role !== "tool" || name, "a result needs a tool_name");
}

/** Ollama sends a call whole, and may give it no id. */
function toWireCall({ id, name, args }) {
  return { id, function: { name, arguments: verbatim(args) } };
}

function lineOf(fields, finish) {
  const end = { done: true, done_reason: finish, prompt_eval_count: 11, eval_count: 7 };
  return {
    message: { role: "assistant", content: "", ...fields },
    done: false,
    ...(finish && end),
  };
}

export const ollama = {
  prefix: "",
  route: /^\/api\/chat$/,
  streamType: "application/x-ndjson",
  encode: (frame) => `${serialise(frame)}\n`,
  filler: " ".repeat(4000),
  errorFrame: { error: "an error was encountered while running the model" },
  errorBody: (error) => ({ error: error.message }),
  failures: {
    "rate-limit": { status: 429, body: { error: "too many requests" } },
    overflow: { status: 400, body: { error: "prompt too long; exceeded max context length" } },
    unavailable: { status: 502, body: { error: "the model cannot be reached" } },
  },
  listing: (models) => ({ models: models.map((name) => ({ name })) }),
  keyOf: (headers) => headers.authorization?.replace("Bearer ", ""),
  callId: () => undefined,
  isStreamed: ({ body }) => body.stream !== false,
  check({ body }) {
    for (const { parameters } of (body.tools ?? []).map((tool) => tool.function)) {
      const fits = Object.values(parameters.properties ?? {}).every(isObject);
      demand(typeof parameters.type === "string" && fits, "cannot unmarshal into field parameters");
    }
    body.messages.forEach(checkMessage);
  },
  read: ({ messages, tools = [] }) => ({
    system: messages.find(({ role }) => role === "system")?.content,
    tools: tools.map(({ function: { name, parameters } }) => ({ name, schema: parameters })),
    messages: messages.filter(({ role }) => role !== "system").map(readMessage),
  }),
  stream: ({ reasoning, text, calls, finish }) => ({
    frames: [
      ...halves(reasoning).map((thinking) => lineOf({ thinking })),
      ...halves(text).map((content) => lineOf({ content })),
      ...calls.map((call) => lineOf({ tool_calls: [toWireCall(call)] })),
    ],
    ending: [lineOf({}, finish)],
  }),
  whole: ({ reasoning: thinking, text: content = "", calls, finish }) =>
    lineOf({ thinking, content, tool_calls: calls.map(toWireCall) }, finish),
};

// OpenAI's Responses API, and Azure's.
import { chat, OPENAI_FAILURES } from "./chat.js";
import { halves } from "./endpoint.js";
import {
  base64Of,
  checkOpenAiSchema,
  checkToolList,
  checkToolNames,
  demand,
  message,
} from "./rules.js";

const USAGE = {
  input_tokens: 11,
  output_tokens: 7,
  input_tokens_details: { cached_tokens: 4 },
};

function readContent(content) {
  if (typeof content === "string") return { text: content, files: [] };
  return {
    text: content.map((part) => part.text ?? "").join(""),
    files: content.flatMap((part) => part.image_url ?? part.file_data ?? []).map(base64Of),
  };
}

function readItem(item) {
  const { type, call_id: id, name } = item;
  if (type === "function_call") {
    return message("assistant", { calls: [{ id, name, args: JSON.parse(item.arguments) }] });
  }
  if (type === "function_call_output") {
    const { text, files } = readContent(item.output);
    return message("tool", { results: [{ id, text }], files });
  }
  return message(item.role, readContent(item.content));
}

function checkItems(input, { issued }) {
  const idsOf = (type) => input.filter((item) => item.type === type).map((item) => item.call_id);
  const calls = idsOf("function_call");
  const outputs = idsOf("function_call_output");
  for (const id of calls) {
    demand(id.length <= 64, "string_above_max_length");
    demand(outputs.includes(id), "No tool output found for function call");
  }
  for (const id of outputs)
    demand(calls.includes(id), "No tool call found for function call output");
  checkToolNames(input.flatMap((item) => item.name ?? []));
  for (const { type, id, encrypted_content: blob } of input) {
    demand(type !== "item_reference" && (type !== "reasoning" || blob), "Items are not persisted");
    demand(type !== "reasoning" || issued.get(id) === blob, "invalid_encrypted_content");
  }
}

function itemsOf({ serial, reasoning, text, calls }, { body }, { issued }) {
  const items = calls.map(({ id, name, args }) => ({
    type: "function_call",
    id: `fc_${id}`,
    call_id: id,
    name,
    arguments: args,
    status: "completed",
  }));
  const content = [{ type: "output_text", text, annotations: [] }];
  if (text) items.unshift({ type: "message", role: "assistant", id: `msg_${serial}`, content });
  if (!reasoning) return items;
  const id = `rs_${serial}`;
  const blob = body.include?.includes("reasoning.encrypted_content") ? `blob-${serial}` : null;
  issued.set(id, blob);
  const summary = [{ type: "summary_text", text: reasoning }];
  return [{ type: "reasoning", id, encrypted_content: blob, summary }, ...items];
}

function eventsOf(item, index) {
  const at = { item_id: item.id, output_index: index, summary_index: 0 };
  const deltas = (type, text) =>
    halves(text).map((delta) => ({ type: `response.${type}.delta`, ...at, delta }));
  return [
    { type: "response.output_item.added", ...at, item: { ...item, encrypted_content: null } },
    ...deltas("reasoning_summary_text", item.summary?.[0].text),
    ...deltas("output_text", item.content?.[0].text),
    ...deltas("function_call_arguments", item.arguments),
    { type: "response.output_item.done", ...at, item },
  ];
}

function outcomeOf({ finish, serial }) {
  const details = finish === "length" ? { reason: "max_output_tokens" } : null;
  return {
    id: `resp_${serial}`,
    created_at: 1,
    model: "m",
    incomplete_details: details,
    usage: USAGE,
  };
}

export const responses = {
  ...chat,
  route: /^\/v1\/responses$/,
  failures: OPENAI_FAILURES,
  errorFrame: {
    type: "response.failed",
    sequence_number: 9,
    response: { error: { code: "server_is_overloaded", message: "The server is overloaded." } },
  },
  check({ body }, state) {
    const { tools = [] } = body;
    checkToolList(tools.map((tool) => tool.name));
    for (const tool of tools) {
      checkOpenAiSchema(tool.parameters);
      demand(tool.strict === false, "in strict mode, 'required' must include every key");
    }
    checkItems(body.input, state);
    demand(body.temperature === undefined || !/^gpt-5/.test(body.model), "unsupported_parameter");
  },
  read({ input, tools = [] }) {
    const all = input.filter((item) => item.type !== "reasoning").map(readItem);
    const isSystem = ({ role }) => role === "system" || role === "developer";
    return {
      system: all.find(isSystem)?.text,
      tools: tools.map(({ name, parameters }) => ({ name, schema: parameters })),
      messages: all.filter((each) => !isSystem(each)),
    };
  },
  stream(reply, request, state) {
    const response = outcomeOf(reply);
    const type = reply.finish === "length" ? "response.incomplete" : "response.completed";
    const events = itemsOf(reply, request, state).flatMap(eventsOf);
    return {
      frames: [{ type: "response.created", response }, ...events],
      ending: [{ type, response }],
    };
  },
  whole: (reply, request, state) => ({
    ...outcomeOf(reply),
    output: itemsOf(reply, request, state),
  }),
};

export const azure = {
  ...responses,
  prefix: "",
  route: /^\/openai\/v1\/responses$/,
  keyOf: (headers) => headers["api-key"],
};

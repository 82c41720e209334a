// Anthropic's Messages API.
import { checkThoughts, signatureOf } from "./claude.js";
import { halves, sseFrame, verbatim } from "./endpoint.js";
import {
  checkAlternation,
  checkClaudeImages,
  checkClaudeSchema,
  checkToolNames,
  demand,
  message,
} from "./rules.js";

const USAGE = { input_tokens: 5, cache_read_input_tokens: 4, cache_creation_input_tokens: 2 };

const errorOf = (type, text) => ({ type: "error", error: { type, message: text } });
const ofType = (blocks, type) => blocks.filter((block) => block.type === type);

function textOf(content) {
  return typeof content === "string" ? content : content.map((block) => block.text ?? "").join("");
}

function withInner(content) {
  return content.flatMap((block) => (Array.isArray(block.content) ? block.content : block));
}

function readMessage({ role, content }) {
  return message(role, {
    text: textOf(content),
    calls: ofType(content, "tool_use").map(({ id, name, input }) => ({ id, name, args: input })),
    results: ofType(content, "tool_result").map((block) => ({
      id: block.tool_use_id,
      text: textOf(block.content),
    })),
    files: withInner(content).flatMap((block) => block.source?.data ?? []),
  });
}

function checkBlocks({ content }) {
  demand(content.length > 0, "all messages must have non-empty content");
  for (const { text } of ofType(withInner(content), "text")) {
    demand(text, "text content blocks must be non-empty");
  }
  const results = ofType(content, "tool_result");
  demand(
    results.every((block, at) => content[at] === block),
    "tool_result blocks must come first",
  );
  checkToolNames(ofType(content, "tool_use").map((block) => block.name));
}

function blocksOf({ reasoning, text, calls }, { body }) {
  const thought = { type: "thinking", thinking: reasoning };
  return [
    ...(reasoning === undefined ? [] : [{ ...thought, signature: signatureOf(reasoning, body) }]),
    ...(text ? [{ type: "text", text }] : []),
    ...calls.map(({ id, name, args }) => ({
      type: "tool_use",
      id,
      name,
      input: verbatim(args),
      args,
    })),
  ];
}

function eventsOf({ args, signature, ...block }, index) {
  const deltas = [
    ...halves(block.thinking).map((thinking) => ({ type: "thinking_delta", thinking })),
    ...(signature ? [{ type: "signature_delta", signature }] : []),
    ...halves(block.text).map((text) => ({ type: "text_delta", text })),
    ...halves(args).map((piece) => ({ type: "input_json_delta", partial_json: piece })),
  ];
  const empty = { ...block, text: "", thinking: "", input: {} };
  return [
    { type: "content_block_start", index, content_block: empty },
    ...deltas.map((delta) => ({ type: "content_block_delta", index, delta })),
    { type: "content_block_stop", index },
  ];
}

function stopReasonOf({ finish, calls }) {
  if (finish === "length") return "max_tokens";
  return calls.length > 0 ? "tool_use" : "end_turn";
}

export const anthropic = {
  prefix: "",
  route: /^\/v1\/messages$/,
  streamType: "text/event-stream",
  encode: sseFrame,
  filler: sseFrame({ type: "ping", padding: "x".repeat(4000) }),
  errorFrame: errorOf("overloaded_error", "Overloaded"),
  errorBody: (error) => errorOf("invalid_request_error", error.message),
  failures: {
    billing: { status: 429, body: errorOf("enforced_spend_limit_reached", "Limit reached.") },
    "rate-limit": {
      status: 429,
      headers: { "retry-after": "0.005" },
      body: errorOf("rate_limit_error", "Too many requests."),
    },
    overflow: { status: 400, body: errorOf("invalid_request_error", "prompt is too long") },
    unavailable: { status: 529, body: errorOf("overloaded_error", "Overloaded") },
  },
  keyOf: (headers) => headers["x-api-key"],
  callId: (serial) => `toolu_${serial}`,
  isStreamed: ({ body }) => body.stream,
  check({ body, raw }) {
    const { tools = [], messages } = body;
    const names = tools.map((tool) => tool.name);
    checkToolNames(names, /^[\w-]{1,128}$/);
    demand(new Set(names).size === names.length, "Tool names must be unique");
    for (const tool of tools) checkClaudeSchema(tool.input_schema);
    messages.forEach(checkBlocks);
    checkAlternation(
      messages.map(readMessage),
      "tool_use ids were found without tool_result blocks",
    );
    checkThoughts(body, (block) =>
      block.type === "thinking" ? { ...block, text: block.thinking } : undefined,
    );
    const images = ofType(
      messages.flatMap(({ content }) => withInner(content)),
      "image",
    );
    checkClaudeImages(images.map((image) => image.source.data));
    demand(body.max_tokens > (body.thinking?.budget_tokens ?? 0), "max_tokens is required");
    demand(body.temperature === undefined || !/-5-5/.test(body.model), "temperature is deprecated");
    demand(raw.split('"cache_control"').length <= 5, "A maximum of 4 blocks with cache_control");
  },
  read: ({ system, tools = [], messages }) => ({
    system: system && textOf(system),
    tools: tools.map(({ name, input_schema: schema }) => ({ name, schema })),
    messages: messages.map(readMessage),
  }),
  stream: (reply, request) => ({
    frames: [
      { type: "message_start", message: { id: "msg", role: "assistant", usage: USAGE } },
      ...blocksOf(reply, request).flatMap(eventsOf),
    ],
    ending: [
      {
        type: "message_delta",
        delta: { stop_reason: stopReasonOf(reply) },
        usage: { output_tokens: 7 },
      },
      { type: "message_stop" },
    ],
  }),
  whole: (reply, request) => ({
    type: "message",
    content: blocksOf(reply, request),
    stop_reason: stopReasonOf(reply),
    usage: { ...USAGE, output_tokens: 7 },
  }),
};

// Chat Completions, as OpenAI serves it and as the servers that imitate it do.
import { halves, sseFrame, startEndpoint } from "./endpoint.js";
import {
  base64Of,
  checkDraft7,
  checkOpenAiSchema,
  checkToolList,
  checkToolNames,
  demand,
  message,
  nodesOf,
} from "./rules.js";

/**
 * A strict OpenAI-compatible endpoint. See `startEndpoint` for the script. Point Moorage at it
 * with `{ model: "openai/scripted", providers: { openai: { baseUrl: endpoint.url } } }`.
 */
export function chatEndpoint(script, options) {
  return startEndpoint(chat, script, options);
}

const USAGE = {
  prompt_tokens: 11,
  completion_tokens: 7,
  total_tokens: 18,
  prompt_tokens_details: { cached_tokens: 4 },
};

export function openAiFailure(status, code, text, headers) {
  return { status, headers, body: { error: { message: text, type: "error", code } } };
}

export const OPENAI_FAILURES = {
  billing: openAiFailure(429, "insufficient_quota", "You exceeded your current quota."),
  "rate-limit": openAiFailure(429, "rate_limit_exceeded", "Rate limit reached.", {
    "retry-after-ms": "5",
  }),
  overflow: openAiFailure(400, "context_length_exceeded", "Your input exceeds the context window."),
  unavailable: openAiFailure(503, "server_is_overloaded", "The server is overloaded."),
};

function partsOf({ content }) {
  return typeof content === "string" ? [{ type: "text", text: content }] : (content ?? []);
}

function readMessage(sent) {
  const parts = partsOf(sent);
  const text = parts.map((part) => part.text ?? "").join("");
  if (sent.role === "tool") return message("tool", { results: [{ id: sent.tool_call_id, text }] });
  const urls = parts.flatMap((part) => part.image_url?.url ?? part.file?.file_data ?? []);
  const calls = (sent.tool_calls ?? []).map(({ id, function: { name, arguments: args } }) => ({
    id,
    name,
    args: JSON.parse(args),
  }));
  return message(sent.role, { text, calls, files: urls.map(base64Of) });
}

function checkPairing(messages, unanswered) {
  let open = new Set();
  for (const { role, tool_call_id: id, tool_calls: calls = [] } of messages) {
    if (role === "tool") {
      demand(open.delete(id), "messages with role 'tool' must be a response to 'tool_calls'");
      continue;
    }
    demand(open.size === 0, unanswered);
    open = new Set(calls.map((call) => call.id));
  }
  demand(open.size === 0, unanswered);
}

function checkMessage(sent) {
  const hasImage = partsOf(sent).some((part) => part.type === "image_url");
  demand(
    !hasImage || sent.role === "user",
    "Image URLs are only allowed for messages with role 'user'",
  );
  demand(sent.content || sent.tool_calls?.length, "content or tool_calls must be set");
  checkToolNames((sent.tool_calls ?? []).map((call) => call.function.name));
  for (const { id } of sent.tool_calls ?? []) demand(id.length <= 40, "string_above_max_length");
}

function checkParameters(body) {
  demand(body.stream || !body.stream_options, "'stream_options' is only allowed with 'stream'");
  demand(body.tools?.length !== 0, "'tools' is an empty array");
  if (!/^(o\d|gpt-5)/.test(body.model)) return;
  demand(body.temperature === undefined, "unsupported_parameter: temperature");
  demand(body.max_tokens === undefined, "Use 'max_completion_tokens' instead");
}

function toWireCall({ id, name, args }) {
  return { id, type: "function", function: { name, arguments: args } };
}

function finishOf({ finish, calls }) {
  return finish === "stop" && calls.length > 0 ? "tool_calls" : finish;
}

/** `think` gives the fields that carry reasoning, and `rules` the server's own demands. */
function chatDialect({ think, rules, unanswered = "must be followed by tool messages", ...rest }) {
  const chunk = (delta, finish = null) => ({
    choices: [{ index: 0, delta, finish_reason: finish }],
  });
  const thought = (reply, state) => {
    if (!reply.reasoning) return {};
    const fields = think(reply);
    for (const call of reply.calls) state.issued.set(call.id, fields);
    return fields;
  };
  return {
    prefix: "/v1",
    route: /^\/v1\/chat\/completions/,
    streamType: "text/event-stream",
    encode: sseFrame,
    filler: `: ${"x".repeat(4000)}\n\n`,
    errorFrame: { error: { message: "The server is overloaded.", code: 503 } },
    errorBody: (error) => ({ error: { message: error.message, type: "invalid_request_error" } }),
    failures: OPENAI_FAILURES,
    listing: (models) => ({ object: "list", data: models.map((id) => ({ id })) }),
    keyOf: (headers) => headers["api-key"] ?? headers.authorization?.replace("Bearer ", ""),
    callId: (serial) => `call_${serial}`,
    isStreamed: ({ body }) => body.stream,
    check({ body }, state) {
      const tools = (body.tools ?? []).map((tool) => tool.function);
      checkToolList(tools.map((tool) => tool.name));
      for (const tool of tools) checkOpenAiSchema(tool.parameters);
      body.messages.forEach(checkMessage);
      rules?.(body, state);
      checkPairing(body.messages, unanswered);
      checkParameters(body);
    },
    read: ({ messages, tools = [] }) => ({
      system: messages.find(({ role }) => role === "system")?.content,
      tools: tools.map(({ function: { name, parameters } }) => ({ name, schema: parameters })),
      messages: messages.filter(({ role }) => role !== "system").map(readMessage),
    }),
    stream(reply, { body }, state) {
      const calls = reply.calls.flatMap((call, index) => [
        { index, ...toWireCall({ ...call, args: "" }) },
        ...halves(call.args).map((piece) => ({ index, function: { arguments: piece } })),
      ]);
      const deltas = [
        { role: "assistant", ...thought(reply, state) },
        ...halves(reply.text).map((content) => ({ content })),
        ...calls.map((call) => ({ tool_calls: [call] })),
      ];
      const last = { ...chunk({}, finishOf(reply)), ...(rest.alwaysCounts && { usage: USAGE }) };
      const usage = body.stream_options ? [{ choices: [], usage: USAGE }] : [];
      return {
        frames: deltas.map((delta) => chunk(delta)),
        ending: [last, ...usage, "[DONE]"],
      };
    },
    whole(reply, _request, state) {
      const { content = [], ...fields } = thought(reply, state);
      const said = {
        role: "assistant",
        content: content.length
          ? [...content, { type: "text", text: reply.text ?? "" }]
          : reply.text,
        tool_calls: reply.calls.map(toWireCall),
        ...fields,
      };
      const choices = [{ index: 0, message: said, finish_reason: finishOf(reply) }];
      return { object: "chat.completion", choices, usage: USAGE };
    },
    ...rest,
  };
}

function assistantMessages(body) {
  return body.messages.filter(({ role }) => role === "assistant");
}

function demandBack(field, body, state, complaint) {
  for (const sent of assistantMessages(body)) {
    const issued = state.issued.get(sent.tool_calls?.[0].id);
    demand(!issued || JSON.stringify(issued[field]) === JSON.stringify(sent[field]), complaint);
  }
}

function withOverflow(text) {
  return { ...OPENAI_FAILURES, overflow: openAiFailure(400, undefined, text) };
}

const PAYMENT_REQUIRED = openAiFailure(402, 402, "Payment required.");
const reasoningContent = ({ reasoning }) => ({ reasoning_content: reasoning });

export const chat = chatDialect({ think: reasoningContent });

export const azureChat = chatDialect({
  think: reasoningContent,
  prefix: "",
  route: /^\/openai\/deployments\/[^/]+\/chat\/completions\?api-version=/,
});

export const deepseek = chatDialect({
  think: reasoningContent,
  failures: { ...withOverflow("maximum context length is 128000"), billing: PAYMENT_REQUIRED },
  rules(body, state) {
    const complaint = "reasoning_content must be passed back to the API";
    demandBack("reasoning_content", body, state, complaint);
    for (const sent of assistantMessages(body)) {
      demand(!body.tools || "reasoning_content" in sent, complaint);
    }
  },
});

export const openrouter = chatDialect({
  think: ({ reasoning, serial }) => ({
    reasoning,
    reasoning_details: [{ type: "reasoning.encrypted", data: `blob-${serial}`, index: 0 }],
  }),
  encode: (frame) => `: OPENROUTER PROCESSING\n\n${sseFrame(frame)}`,
  failures: { ...withOverflow("maximum context length is 128000"), billing: PAYMENT_REQUIRED },
  rules: (body, state) =>
    demandBack("reasoning_details", body, state, "reasoning details must be preserved"),
});

export const groq = chatDialect({
  think: ({ reasoning }) => ({ reasoning }),
  failures: {
    ...OPENAI_FAILURES,
    overflow: openAiFailure(413, "rate_limit_exceeded", "Request too large: tokens per minute."),
  },
  rules(body) {
    for (const sent of body.messages) {
      demand(!("reasoning_content" in sent), "property 'reasoning_content' is unsupported");
    }
  },
});

export const lmstudio = chatDialect({
  think: reasoningContent,
  failures: withOverflow("The number of tokens to keep is greater than the context length."),
  rules({ tools = [] }) {
    demand(JSON.stringify(tools).length < 100_000, "failed to parse grammar");
    for (const node of tools.flatMap((tool) => nodesOf(tool.function.parameters))) {
      demand(/^\^.*\$$/.test(node.pattern ?? "^$"), "Pattern must start with '^' and end with '$'");
      demand(!(node.maxLength >= 2000), "failed to parse grammar");
    }
  },
});

const mistralError = (text) => ({
  object: "error",
  message: text,
  type: "invalid",
  param: null,
  code: "3280",
});

export const mistral = chatDialect({
  think: ({ reasoning }) => ({
    content: [{ type: "thinking", thinking: [{ type: "text", text: reasoning }] }],
  }),
  alwaysCounts: true,
  unanswered: "Not the same number of function calls and responses",
  callId: (serial) => `m${String(serial).padStart(8, "0")}`,
  errorBody: (error) => mistralError(error.message),
  errorFrame: { choices: [{ index: 0, delta: {}, finish_reason: "error" }] },
  failures: {
    ...OPENAI_FAILURES,
    billing: PAYMENT_REQUIRED,
    overflow: { status: 400, body: mistralError("Prompt is too large for model with 32768") },
  },
  rules({ model, messages, tools = [] }) {
    for (const tool of tools) checkDraft7(tool.function.parameters);
    for (const [at, { role, content, tool_calls: calls = [] }] of messages.entries()) {
      const followsResult = role === "user" && messages[at - 1]?.role === "tool";
      demand(!followsResult, "Unexpected role 'user' after role 'tool'");
      demand(!(/2402/.test(model) && content && calls.length), "either content or tool_calls");
      for (const { id } of calls) demand(/^[a-zA-Z0-9]{9}$/.test(id), "with a length of 9");
    }
    const last = messages.at(-1);
    demand(
      last.role !== "assistant" || last.prefix || last.tool_calls,
      "Expected last role User or Tool",
    );
  },
});

// Google's Gemini API.
import { halves, sseFrame, verbatim } from "./endpoint.js";
import { checkToolNames, demand, message, nodesOf } from "./rules.js";

const USAGE = { promptTokenCount: 11, cachedContentTokenCount: 4, candidatesTokenCount: 7 };
const UNKNOWN = ["$ref", "$schema", "additionalProperties", "propertyNames", "exclusiveMinimum"];

const pick = (parts, key) => parts.flatMap((part) => part[key] ?? []);
const declarationsOf = ({ tools = [] }) => pick(tools, "functionDeclarations");

function failure(code, status, text, details) {
  return { status: code, body: { error: { code, status, message: text, details } } };
}

function readContent({ role, parts }) {
  const responses = pick(parts, "functionResponse");
  return message(role === "model" ? "assistant" : role, {
    text: pick(
      parts.filter((part) => !part.thought),
      "text",
    ).join(""),
    calls: pick(parts, "functionCall"),
    results: responses.map(({ id, response }) => ({ id, text: response.content })),
    files: pick([...parts, ...pick(responses, "parts")], "inlineData").map((file) => file.data),
  });
}

function checkNode(node) {
  for (const key of UNKNOWN) demand(!(key in node), `Unknown name "${key}"`);
  demand(
    typeof node.type === "string" || node.anyOf,
    "schema didn't specify the schema type field",
  );
  demand(node.type !== "array" || node.items, "items: missing field");
  demand(
    (node.enum ?? []).every((value) => value && typeof value === "string"),
    "Invalid enum value",
  );
  const isKnownFormat = [undefined, "enum", "date-time"].includes(node.format);
  demand(node.type !== "string" || isKnownFormat, "only 'enum' and 'date-time' are supported");
  for (const key of node.required ?? []) demand(node.properties?.[key], "property is not defined");
}

function checkTurns(contents, isGemini3) {
  for (const [at, { parts }] of contents.entries()) {
    const previous = contents[at - 1];
    const responses = pick(parts, "functionResponse");
    demand(parts.length > 0, "contents.parts must not be empty");
    demand(
      responses.length === pick(previous?.parts ?? [], "functionCall").length,
      "the number of function response parts must equal the number of function call parts",
    );
    demand(
      pick(parts, "functionCall").length === 0 || previous?.role === "user",
      "function call turn comes immediately after a user turn or a function response turn",
    );
    demand(
      isGemini3 || pick(responses, "parts").length === 0,
      "Multimodal responses are not supported",
    );
  }
  demand(contents.at(-1).role === "user", "Requests ending with a model turn are not supported");
}

function checkSignatures(contents, { issued }) {
  for (const { parts } of contents) {
    const first = parts.find((part) => part.functionCall);
    if (!first) continue;
    demand(first.thoughtSignature, "Function call is missing a thought_signature");
    const expected = issued.get(first.functionCall.id) ?? "skip_thought_signature_validator";
    demand(first.thoughtSignature === expected, "Corrupted thought signature");
  }
}

function partsOf({ serial, reasoning, text, calls }, { issued }) {
  const thoughtSignature = `signature-${serial}`;
  if (calls[0]) issued.set(calls[0].id, thoughtSignature);
  return [
    ...(reasoning ? [{ text: reasoning, thought: true }] : []),
    ...halves(text).map((piece) => ({ text: piece })),
    ...calls.map(({ id, name, args }, at) => ({
      functionCall: { id, name, args: verbatim(args) },
      ...(at === 0 && { thoughtSignature }),
    })),
  ];
}

function chunkOf(parts, finish) {
  const finishReason = { stop: "STOP", length: "MAX_TOKENS" }[finish] ?? finish;
  const candidate = { content: { role: "model", parts }, finishReason };
  return {
    candidates: [{ ...candidate, avgLogprobs: verbatim("-0.123456789012345678") }],
    usageMetadata: USAGE,
  };
}

export const google = {
  prefix: "",
  route: /^\/v1beta\/models\/[^/]+:(generateContent|streamGenerateContent\?alt=sse)$/,
  streamType: "text/event-stream",
  encode: (frame) => sseFrame(frame).replaceAll("\n", "\r\n"),
  filler: `: ${"x".repeat(4000)}\n\n`,
  errorFrame: failure(503, "UNAVAILABLE", "The model is overloaded.").body,
  errorBody: (error) => failure(400, "INVALID_ARGUMENT", error.message).body,
  failures: {
    billing: failure(429, "RESOURCE_EXHAUSTED", "You exceeded your current quota.", [
      { violations: [{ quotaId: "GenerateRequestsPerDayPerProjectPerModel" }] },
    ]),
    "rate-limit": failure(429, "RESOURCE_EXHAUSTED", "Check your plan and billing details.", [
      { "@type": "type.googleapis.com/google.rpc.RetryInfo", retryDelay: "0.005s" },
    ]),
    overflow: failure(
      400,
      "INVALID_ARGUMENT",
      "The input token count (9) exceeds the maximum (8).",
    ),
    unavailable: failure(503, "UNAVAILABLE", "The model is overloaded."),
  },
  keyOf: (headers) => headers["x-goog-api-key"],
  callId: (serial) => `gemini-${serial}`,
  isStreamed: ({ path }) => path.includes("stream"),
  check({ path, body }, state) {
    const declarations = declarationsOf(body);
    checkToolNames(
      declarations.map((each) => each.name),
      /^[a-zA-Z_][\w.:-]{0,63}$/,
    );
    declarations.flatMap((each) => nodesOf(each.parameters)).forEach(checkNode);
    const isGemini3 = path.includes("gemini-3");
    checkTurns(body.contents, isGemini3);
    if (isGemini3) checkSignatures(body.contents, state);
  },
  read: (body) => ({
    system: body.systemInstruction?.parts[0].text,
    tools: declarationsOf(body).map(({ name, parameters }) => ({ name, schema: parameters })),
    messages: body.contents.map(readContent),
  }),
  stream: (reply, _request, state) => ({
    frames: partsOf(reply, state).map((part) => chunkOf([part])),
    ending: [chunkOf([{ text: "" }], reply.finish)],
  }),
  whole: (reply, _request, state) => chunkOf(partsOf(reply, state), reply.finish),
};

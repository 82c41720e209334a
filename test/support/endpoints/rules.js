// Rules that several providers share. The messages are fragments of the real ones.
import { createHash } from "node:crypto";
import Ajv from "ajv";
import Ajv2020 from "ajv/dist/2020.js";

export class Refusal extends Error {
  constructor(message, status = 400) {
    super(message);
    this.status = status;
  }
}

export function demand(condition, message) {
  if (!condition) throw new Refusal(message);
}

export function fingerprint(value) {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 16);
}

/** A schema and all the schemas inside it. */
export function nodesOf(schema) {
  if (typeof schema !== "object" || schema === null) return [];
  const maps = [schema.properties, schema.$defs, schema.definitions];
  const lists = ["items", "prefixItems", "anyOf", "oneOf", "allOf", "additionalProperties"];
  const children = [
    ...maps.flatMap((map) => Object.values(map ?? {})),
    ...lists.flatMap((key) => schema[key] ?? []),
  ];
  return [schema, ...children.flatMap(nodesOf)];
}

export function checkToolNames(names, pattern = /^[\w-]{1,64}$/) {
  for (const name of names) demand(pattern.test(name), `Invalid function name: ${name}`);
}

export function checkToolList(names) {
  checkToolNames(names);
  demand(names.length <= 128, "array_above_max_length: maximum number of items is 128");
  demand(new Set(names).size === names.length, "Tool names must be unique");
}

export function checkOpenAiSchema(schema) {
  const isPlain = ["oneOf", "anyOf", "allOf", "enum", "not"].every((key) => !(key in schema));
  demand(schema.type === "object" && isPlain, "invalid_function_parameters: top level");
  demand(schema.properties, "invalid_function_parameters: object schema missing properties");
  for (const node of nodesOf(schema)) {
    demand(![node.type].flat().includes("array") || node.items, "array schema missing items");
    demand(node.format !== "uri", "'uri' is not a valid format");
    demand(!/\(\?<?[=!]/.test(node.pattern ?? ""), "regex lookaround is not supported");
  }
}

const draft7 = new Ajv();
const draft2020 = new Ajv2020();

export function checkDraft7({ $schema: _, ...schema }) {
  demand(draft7.validateSchema(schema), "Invalid tool schema");
}

export function checkClaudeSchema({ $schema: _, ...schema }) {
  demand(
    ["oneOf", "anyOf", "allOf"].every((key) => !(key in schema)),
    "input_schema does not support oneOf, allOf, or anyOf at the top level",
  );
  for (const key of Object.keys(schema.properties ?? {})) {
    demand(/^[\w.-]{1,64}$/.test(key), "Property keys should match pattern");
  }
  demand(schema.type === "object" && draft2020.validateSchema(schema), "JSON schema is invalid");
}

/** Takes the base64 of all the images in a request. */
export function checkClaudeImages(images) {
  const limit = images.length > 20 ? 2000 : 8000;
  for (const data of images) {
    demand(data.length <= 5 * 1024 * 1024, "image exceeds 5 MB maximum");
    const png = Buffer.from(data.slice(0, 32), "base64");
    const side = Math.max(png.readUInt32BE(16), png.readUInt32BE(20));
    demand(side <= limit, `image dimensions exceed max allowed size: ${limit} pixels`);
  }
}

/** Takes messages in the common shape, in which each message may hold calls or results. */
export function checkAlternation(messages, unpaired) {
  demand(messages[0]?.role === "user", "first message must use the user role");
  demand(messages.at(-1).role === "user", "the conversation must end with a user message");
  for (const [at, { role, results }] of messages.entries()) {
    const previous = messages[at - 1];
    demand(role !== previous?.role, "roles must alternate");
    const called = (previous?.calls ?? []).map((call) => call.id).sort();
    demand(String(called) === String(results.map((each) => each.id).sort()), unpaired);
  }
  const ids = messages.flatMap((message) => message.calls.map((call) => call.id));
  demand(new Set(ids).size === ids.length, "tool_use ids must be unique");
  for (const id of ids) demand(/^[\w-]{1,64}$/.test(id), `id should match pattern: ${id}`);
}

/** The shape in which tests read a message, whatever the dialect. `files` holds base64. */
export function message(role, { text = "", calls = [], results = [], files = [] }) {
  return { role, text, calls, results, files };
}

export function base64Of(dataUrl) {
  return dataUrl.slice(dataUrl.indexOf(",") + 1);
}

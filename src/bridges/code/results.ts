// From what a handler returns to what MCP carries.
import type { PromptMessage } from "@modelcontextprotocol/client";
import { MoorageError, messageOf } from "../../core/errors.js";
import { isObject } from "../../core/json.js";
import { errorResult, textResult } from "../../core/results.js";
import type { CallToolResult, ReadResourceResult } from "../../core/source.js";
import type { Checker } from "./checker.js";

/** A class, so that no data that a handler passes on is mistaken for one. */
export class ToolResult {
  readonly parts: Partial<CallToolResult>;

  constructor(parts: Partial<CallToolResult>) {
    this.parts = parts;
  }
}

/** A result in MCP's own form, for images, `_meta` or `isError`. `content` defaults to the JSON. */
export function toolResult(parts: Partial<CallToolResult>): ToolResult {
  return new ToolResult(parts);
}

export function callResultOf(value: unknown): CallToolResult {
  if (!(value instanceof ToolResult)) return plainResultOf(value);
  const { content, structuredContent, ...rest } = value.parts;
  return { ...plainResultOf(structuredContent), ...rest, ...(content && { content }) };
}

/** Only what the schema lets through is shown. */
export async function checkedResultOf(value: unknown, output: Checker): Promise<CallToolResult> {
  const parts = value instanceof ToolResult ? value.parts : { structuredContent: value };
  if (parts.isError) return callResultOf(value);
  const heading = 'The handler ran, but what it returned does not fit its "outputSchema":';
  if (!isObject(parts.structuredContent)) return errorResult(`${heading} it is not an object.`);
  const structuredContent = await output.parse(parts.structuredContent, heading);
  return callResultOf(toolResult({ ...parts, structuredContent }));
}

function plainResultOf(value: unknown): CallToolResult {
  if (value === undefined) return { content: [] };
  if (typeof value === "string") return textResult(value);
  const text = jsonOf(value);
  const data: unknown = JSON.parse(text);
  // Revisions of MCP before 2026 take only an object here.
  return { ...textResult(text), ...(isObject(data) && { structuredContent: data }) };
}

export function resourceContentsOf(
  value: unknown,
  uri: string,
  mimeType: string | undefined,
): ReadResourceResult["contents"] {
  if (typeof value === "string") return [{ uri, mimeType: mimeType ?? "text/plain", text: value }];
  if (value instanceof Uint8Array) {
    const blob = Buffer.from(value).toString("base64");
    return [{ uri, mimeType: mimeType ?? "application/octet-stream", blob }];
  }
  return [{ uri, mimeType: mimeType ?? "application/json", text: jsonOf(value) }];
}

export function messagesOf(value: unknown): PromptMessage[] {
  if (typeof value === "string") return [{ role: "user", content: { type: "text", text: value } }];
  if (Array.isArray(value) && value.every(isMessage)) return value;
  const forms = 'text, or a list of { role, content: { type: "text", text } }';
  throw new MoorageError("usage", `A prompt's handler must return ${forms}.`);
}

function isMessage(value: unknown): value is PromptMessage {
  return isObject(value) && typeof value.role === "string" && isObject(value.content);
}

function jsonOf(value: unknown): string {
  try {
    return JSON.stringify(value, refuseLossy);
  } catch (error) {
    const problem = `The handler ran, but what it returned is not JSON: ${messageOf(error)}`;
    throw new MoorageError("usage", problem, { cause: error });
  }
}

/** These would be written as `{}`, or not at all. */
function refuseLossy(key: string, value: unknown): unknown {
  const isCollection = value instanceof Map || value instanceof Set;
  const isCode = key === "" && (typeof value === "function" || typeof value === "symbol");
  if (!isCollection && !isCode && !(value instanceof Promise)) return value;
  throw new TypeError(`${key ? `"${key}"` : "it"} is a ${value.constructor.name}.`);
}

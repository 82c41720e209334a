import { isObject, parseJson } from "../../core/json.js";
import type { AssistantPart, ToolCallPart } from "../../core/messages.js";
import { argumentText } from "../adapters/chat-calls.js";
import { joinText } from "../adapters/request-body.js";
import type { OfferedTool } from "../model.js";

const MARKERS = /<\/?tool_call>|\[TOOL_CALLS\]|<\|python_tag\|>|^```(?:json)?|```$/;

/**
 * A local server passes a call on as text when its template fails to parse it. Only a reply that
 * is nothing but calls to offered tools is taken as such, so that prose about a call never runs.
 */
export function recoverPrintedCalls(
  parts: AssistantPart[],
  tools: readonly OfferedTool[],
): AssistantPart[] {
  if (parts.some((part) => part.type === "tool-call")) return parts;
  const pieces = joinText(parts, "text").trim().split(MARKERS);
  const values = pieces.filter((piece) => piece.trim()).flatMap(parseOrKeep);
  const calls = values.flatMap((value) => toCall(value, tools) ?? []);
  if (calls.length === 0 || calls.length < values.length) return parts;
  return [...parts.filter((part) => part.type !== "text"), ...calls];
}

function parseOrKeep(text: string): unknown {
  try {
    return /^\s*[[{]/.test(text) ? parseJson(text) : text;
  } catch {
    return text;
  }
}

function toCall(value: unknown, tools: readonly OfferedTool[]): ToolCallPart | undefined {
  if (!isObject(value) || Object.keys(value).length !== 2) return undefined;
  const tool = tools.find(({ name }) => name === value.name);
  const args = value.arguments ?? value.parameters;
  if (!tool || !isObject(args)) return undefined;
  return { type: "tool-call", id: "", name: tool.name, arguments: argumentText(args) };
}

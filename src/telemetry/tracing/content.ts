// Prompts, replies, arguments and results, for those who opt in. Files appear without their bytes.
import type { Attributes } from "@opentelemetry/api";
import { type JsonObject, parseJson, stringifyJson } from "../../core/json.js";
import {
  type AssistantMessage,
  type AssistantPart,
  type Message,
  textOf,
} from "../../core/messages.js";
import type { CallToolResult } from "../../core/source.js";
import type { CallEnd, CallStart, Ends, Kind, Starts, StepStart } from "../observer.js";
import { finishReasonOf } from "./conventions.js";

type Content = {
  [Each in Kind]: (start: Starts[Each], end: Ends[Each] | undefined) => Attributes;
};

export const CONTENT: Content = { turn: () => ({}), step: stepContent, call: callContent };

function stepContent({ system, messages }: StepStart, reply?: AssistantMessage): Attributes {
  const output = reply && [{ ...chatMessage(reply), finish_reason: finishReasonOf(reply) }];
  return {
    "gen_ai.system_instructions": system && stringifyJson([{ type: "text", content: system }]),
    "gen_ai.input.messages": stringifyJson(messages.map(chatMessage)),
    "gen_ai.output.messages": output && stringifyJson(output),
  };
}

function callContent(_call: CallStart, end?: CallEnd): Attributes {
  const result = end?.outcome === "succeeded" ? end.result : undefined;
  return {
    "gen_ai.tool.call.arguments": end?.arguments && stringifyJson(end.arguments),
    "gen_ai.tool.call.result": result && stringifyJson(withoutFiles(result)),
  };
}

function withoutFiles({ content, structuredContent }: CallToolResult): JsonObject {
  const blocks = content.map((block) => (block.type === "text" ? block : { type: block.type }));
  return { content: blocks, structuredContent };
}

function chatMessage(message: Message): JsonObject {
  if (message.role !== "tool") return { role: message.role, parts: message.content.map(chatPart) };
  const part = { type: "tool_call_response", id: message.callId, response: textOf(message) };
  return { role: "tool", parts: [part] };
}

function chatPart(part: AssistantPart): JsonObject {
  switch (part.type) {
    case "file":
      return { type: "attachment", mime_type: part.mediaType };
    case "tool-call":
      return {
        type: "tool_call",
        id: part.id,
        name: part.name,
        arguments: parseJson(part.arguments),
      };
    default:
      return { type: part.type, content: part.text };
  }
}

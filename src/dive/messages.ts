// Dive's rows of one chat, as Moorage's messages.
import { randomUUID } from "node:crypto";
import { toolMessage } from "../agent/long-results.js";
import { isObject, type JsonObject, stringifyJson } from "../core/json.js";
import type { Message, TextPart, ToolCallPart } from "../core/messages.js";
import { storable } from "../store/database.js";
import { type NewMessage, NO_TURN } from "../store/message-log.js";
import { json, number, text, time } from "./columns.js";
import type { Row } from "./database.js";
import { resultFrom } from "./results.js";

const UNKNOWN = "unknown";

export interface ChatRows {
  /** In order. */
  messages: readonly Row[];
  usage: readonly Row[];
}

type Converted = Pick<NewMessage, "message" | "result">;

/** `resultLimit` is how many characters of a tool result a model is shown. */
export function convertMessages(rows: ChatRows, resultLimit: number): NewMessage[] {
  const usageById = new Map(rows.usage.map((row) => [row.message_id, usageFrom(row)]));
  const calls = new Calls();
  return rows.messages.map((row) => {
    const usage = usageById.get(row.message_id);
    const { message, result } = convert(row, usage, calls, resultLimit);
    const files = listIn(row.files).filter((file) => typeof file === "string");
    const dive = {
      id: number(row.id),
      ...(files.length > 0 && { files }),
      ...(usage && { usage }),
    };
    return {
      message: { ...message, meta: { dive } },
      result,
      turnId: NO_TURN,
      id: storable(text(row.message_id)) || undefined,
      createdAt: time(row.created_at),
    };
  });
}

function convert(
  row: Row,
  usage: ResourceUsage | undefined,
  calls: Calls,
  limit: number,
): Converted {
  switch (row.role) {
    case "user":
      calls.open([]);
      return { message: { role: "user", content: textParts(row.content) } };
    case "tool_result": {
      const call = calls.answer();
      const result = resultFrom(text(row.content));
      return { message: { ...toolMessage(call, result, limit), tool: call.name }, result };
    }
    // Before calls had a column, they were a message of their own.
    case "tool_call": {
      const made = calls.open(listIn(row.content));
      return { message: reply(made.length > 0 ? made : textParts(row.content), usage) };
    }
    default: {
      const made = calls.open(listIn(row.tool_calls));
      return { message: reply([...textParts(row.content), ...made], usage) };
    }
  }
}

/** Dive stores no call id with a result. Results follow their calls, in the same order. */
class Calls {
  readonly #ids = new Set<string>();
  #unanswered: ToolCallPart[] = [];

  open(stored: readonly unknown[]): ToolCallPart[] {
    const calls = stored.filter(isObject).map((call) => this.#convert(call));
    this.#unanswered = [...calls];
    return calls;
  }

  /** A result whose call is lost stays in the thread, though no model is sent it. */
  answer(): ToolCallPart {
    return this.#unanswered.shift() ?? this.#convert({});
  }

  #convert(call: JsonObject): ToolCallPart {
    const given = typeof call.id === "string" ? call.id : "";
    // Some models number their calls anew at each step.
    const id = given && !this.#ids.has(given) ? given : randomUUID();
    this.#ids.add(id);
    const name = typeof call.name === "string" && call.name ? call.name : UNKNOWN;
    const args = stringifyJson(isObject(call.args) ? call.args : {});
    return { type: "tool-call", id, name, arguments: args };
  }
}

function reply(content: (TextPart | ToolCallPart)[], usage: ResourceUsage | undefined): Message {
  const model = `dive/${usage?.model || UNKNOWN}`;
  const message = { role: "assistant", content, model, finish: "stop" } as const;
  if (!usage) return message;
  return {
    ...message,
    usage: { inputTokens: usage.total_input_tokens, outputTokens: usage.total_output_tokens },
    timing: {
      firstTokenMs: Math.round(usage.time_to_first_token * 1000) || undefined,
      totalMs: Math.round(usage.total_run_time * 1000),
    },
  };
}

/** Dive's `resource_usage`, as its API answers it. Times are in seconds. */
export interface ResourceUsage {
  model: string;
  total_input_tokens: number;
  total_output_tokens: number;
  user_token: number;
  custom_prompt_token: number;
  system_prompt_token: number;
  time_to_first_token: number;
  tokens_per_second: number;
  total_run_time: number;
}

function usageFrom(row: Row): ResourceUsage {
  return {
    model: text(row.model),
    total_input_tokens: number(row.total_input_tokens),
    total_output_tokens: number(row.total_output_tokens),
    user_token: number(row.user_token),
    custom_prompt_token: number(row.custom_prompt_token),
    system_prompt_token: number(row.system_prompt_token),
    time_to_first_token: number(row.time_to_first_token),
    tokens_per_second: number(row.tokens_per_second),
    total_run_time: number(row.total_run_time),
  };
}

function textParts(column: unknown): TextPart[] {
  return text(column) === "" ? [] : [{ type: "text", text: text(column) }];
}

function listIn(column: unknown): unknown[] {
  const value = json(column);
  return Array.isArray(value) ? value : [];
}

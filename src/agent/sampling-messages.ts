import type {
  CreateMessageRequestParams,
  CreateMessageResultWithTools,
  SamplingMessage,
  SamplingMessageContentBlock,
} from "@modelcontextprotocol/client";
import { safeToolName } from "../catalog/names.js";
import { partOf, readResult } from "../catalog/results.js";
import type { JsonObject } from "../core/json.js";
import {
  type AssistantMessage,
  type AssistantPart,
  callsOf,
  type Message,
  textOf,
} from "../core/messages.js";
import type { ModelRequest } from "../models/model.js";

const MUST_CALL = "Answer by calling one of the tools.";

const STOP_REASONS: Readonly<Record<AssistantMessage["finish"], string>> = {
  stop: "endTurn",
  length: "maxTokens",
  filtered: "contentFilter",
  interrupted: "interrupted",
};

/** Turns a sampling request into one for a model, and the model's reply back. */
export class SamplingTranslator {
  readonly #params: CreateMessageRequestParams;

  constructor(params: CreateMessageRequestParams) {
    this.#params = params;
  }

  request(): Pick<ModelRequest, "system" | "messages" | "tools"> {
    const { systemPrompt, messages, tools = [], toolChoice } = this.#params;
    // Several models refuse a forced choice, so it is asked for in words.
    const system = [systemPrompt, toolChoice?.mode === "required" && MUST_CALL].filter(Boolean);
    const offered = tools.map(({ name, description, inputSchema }) => ({
      name: safeToolName(name),
      description,
      inputSchema,
    }));
    return {
      system: system.join("\n\n") || undefined,
      messages: messages.flatMap((message) => this.#messagesOf(message)),
      tools: toolChoice?.mode === "none" ? [] : offered,
    };
  }

  result(reply: AssistantMessage): CreateMessageResultWithTools {
    const text = { type: "text", text: textOf(reply) } as const;
    // A call that was cut off has no arguments, and must not run without them.
    const calls = callsOf(reply).filter(({ problem }) => !problem);
    const uses = calls.map(({ id, name, arguments: json }) => ({
      type: "tool_use" as const,
      id,
      name: this.#params.tools?.find((tool) => safeToolName(tool.name) === name)?.name ?? name,
      input: JSON.parse(json) as JsonObject,
    }));
    const base = { role: "assistant", model: reply.model } as const;
    if (uses.length === 0 || !this.#params.tools) {
      return { ...base, content: text, stopReason: STOP_REASONS[reply.finish] };
    }
    return { ...base, content: text.text ? [text, ...uses] : uses, stopReason: "toolUse" };
  }

  #messagesOf({ role, content }: SamplingMessage): Message[] {
    const blocks = [content].flat();
    if (role === "assistant") {
      return [{ role, content: blocks.flatMap(assistantPartsOf), model: "", finish: "stop" }];
    }
    const results = blocks.filter((block) => block.type === "tool_result");
    const said = blocks.filter(
      (block) => block.type !== "tool_result" && block.type !== "tool_use",
    );
    const messages = results.map((result): Message => {
      const { text, files } = readResult({ ...result, content: result.content ?? [] });
      const { toolUseId: callId, isError = false } = result;
      const parts = [{ type: "text", text } as const, ...files];
      return { role: "tool", callId, name: this.#nameOfCall(callId), content: parts, isError };
    });
    return said.length > 0 ? [...messages, { role, content: said.map(partOf) }] : messages;
  }

  #nameOfCall(id: string): string {
    const blocks = this.#params.messages.flatMap(({ content }) => content);
    const use = blocks.find((block) => block.type === "tool_use" && block.id === id);
    return safeToolName(use?.type === "tool_use" ? use.name : "tool");
  }
}

function assistantPartsOf(block: SamplingMessageContentBlock): AssistantPart[] {
  if (block.type === "tool_result") return [];
  if (block.type !== "tool_use") return [partOf(block)];
  const { id, name, input } = block;
  return [{ type: "tool-call", id, name: safeToolName(name), arguments: JSON.stringify(input) }];
}

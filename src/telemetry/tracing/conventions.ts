// Names and attributes, by OpenTelemetry's semantic conventions for GenAI and for MCP.
import { type Attributes, SpanKind } from "@opentelemetry/api";
import { parseModelName } from "../../config/model-name.js";
import { type AssistantMessage, callsOf } from "../../core/messages.js";
import { ErrorAnswer } from "../../core/source-errors.js";
import {
  type CallEnd,
  type CallStart,
  type Ending,
  type Ends,
  failureOf,
  type Kind,
  outcomeOfCall,
  type Starts,
  type StepStart,
  type TurnEnd,
  type TurnStart,
  transportOf,
} from "../observer.js";

interface SpanPlan {
  name: string;
  kind: SpanKind;
  attributes: Attributes;
}

type Conventions = {
  [Each in Kind]: {
    /** The outermost first. */
    spans(start: Starts[Each]): SpanPlan[];
    ending(ending: Ending<Ends[Each]>): Attributes;
  };
};

export const CONVENTIONS: Conventions = {
  turn: { spans: turnSpans, ending: turnEnding },
  step: { spans: stepSpans, ending: stepEnding },
  call: { spans: callSpans, ending: callEnding },
};

/** Where the conventions know a provider by another name. */
const PROVIDER_NAMES = new Map([
  ["azure", "azure.ai.openai"],
  ["bedrock", "aws.bedrock"],
  ["google", "gcp.gemini"],
  ["mistral", "mistral_ai"],
  ["xai", "x_ai"],
]);

const OVER_HTTP = { "network.transport": "tcp", "network.protocol.name": "http" };
const OVER_WEBSOCKET = { "network.transport": "tcp", "network.protocol.name": "websocket" };

const MCP_NETWORKS = new Map<string, Attributes>([
  ["stdio", { "network.transport": "pipe" }],
  ["http", OVER_HTTP],
  ["sse", OVER_HTTP],
  ["ws", OVER_WEBSOCKET],
  ["websocket", OVER_WEBSOCKET],
]);

const FINISH_REASONS: Readonly<Record<AssistantMessage["finish"], string>> = {
  stop: "stop",
  length: "length",
  filtered: "content_filter",
  interrupted: "error",
};

export function finishReasonOf(reply: AssistantMessage): string {
  const endsInCalls = reply.finish === "stop" && callsOf(reply).length > 0;
  return endsInCalls ? "tool_call" : FINISH_REASONS[reply.finish];
}

function turnSpans({ id, thread }: TurnStart): SpanPlan[] {
  const attributes = {
    "gen_ai.operation.name": "invoke_agent",
    "gen_ai.agent.name": "moorage",
    "gen_ai.conversation.id": thread.id,
    "moorage.turn.id": id,
  };
  return [{ name: "invoke_agent moorage", kind: SpanKind.INTERNAL, attributes }];
}

function turnEnding({ value, failure }: Ending<TurnEnd>): Attributes {
  return { "moorage.turn.outcome": value?.reason, "error.type": failure ?? value?.error?.code };
}

function stepSpans(step: StepStart): SpanPlan[] {
  const { provider = "unknown", model } = parseModelName(step.model);
  const attributes = {
    "gen_ai.operation.name": "chat",
    "gen_ai.provider.name": PROVIDER_NAMES.get(provider) ?? provider,
    "gen_ai.request.model": model,
    "gen_ai.conversation.id": step.threadId,
  };
  return [{ name: `chat ${model}`, kind: SpanKind.CLIENT, attributes }];
}

function stepEnding({ value: reply, failure }: Ending<AssistantMessage>): Attributes {
  if (!reply) return { "error.type": failure };
  const { usage } = reply;
  return {
    "gen_ai.response.model": parseModelName(reply.model).model,
    "gen_ai.response.finish_reasons": [finishReasonOf(reply)],
    "gen_ai.usage.input_tokens": usage?.inputTokens,
    "gen_ai.usage.output_tokens": usage?.outputTokens,
    "gen_ai.usage.cache_read.input_tokens": usage?.cacheReadTokens,
    "gen_ai.usage.cache_write.input_tokens": usage?.cacheWriteTokens,
    "gen_ai.usage.reasoning.output_tokens": usage?.reasoningTokens,
  };
}

/**
 * One span for a tool's execution, with MCP's attributes where the tool is an MCP server's. For a
 * client of the gateway, Moorage is first an MCP server, and then a client of another.
 */
function callSpans(call: CallStart): SpanPlan[] {
  const { name, definition, source } = call.tool;
  const isOfMcp = source?.protocolVersion !== undefined;
  const execution = {
    name: `execute_tool ${name}`,
    kind: SpanKind.INTERNAL,
    attributes: {
      ...toolAttributes(call, name),
      ...(isOfMcp && mcpAttributes(source)),
      "gen_ai.tool.call.id": call.via?.callId,
    },
  };
  if (!call.via || !MCP_NETWORKS.has(call.via.transport)) return [execution];

  const received = mcpSpan(SpanKind.SERVER, call, name, call.via);
  return [received, isOfMcp ? mcpSpan(SpanKind.CLIENT, call, definition.name, source) : execution];
}

interface McpLink {
  transport: string;
  protocolVersion?: string;
}

function mcpSpan(kind: SpanKind, call: CallStart, name: string, link: McpLink): SpanPlan {
  const attributes = { ...toolAttributes(call, name), ...mcpAttributes(link) };
  return { name: `tools/call ${name}`, kind, attributes };
}

function mcpAttributes({ transport, protocolVersion }: McpLink): Attributes {
  return {
    "mcp.method.name": "tools/call",
    "mcp.protocol.version": protocolVersion,
    ...MCP_NETWORKS.get(transport),
  };
}

function toolAttributes(call: CallStart, name: string): Attributes {
  return {
    "gen_ai.operation.name": "execute_tool",
    "gen_ai.tool.name": name,
    "moorage.server": call.tool.server,
    "moorage.call.transport": transportOf(call),
  };
}

function callEnding(ending: Ending<CallEnd>): Attributes {
  const error = ending.value?.error;
  const code = error instanceof ErrorAnswer ? String(error.rpcCode) : undefined;
  return {
    "moorage.call.outcome": outcomeOfCall(ending),
    "rpc.response.status_code": code,
    "error.type": code ?? (ending.value ? errorTypeOf(ending.value) : ending.failure),
  };
}

function errorTypeOf({ outcome, error }: CallEnd): string | undefined {
  if (outcome === "succeeded") return undefined;
  if (outcome !== "failed") return outcome;
  return error === undefined ? "tool_error" : failureOf(error);
}

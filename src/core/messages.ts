// The conversation as Moorage keeps it. These shapes are stored, so a change needs a migration.
import type { JsonObject } from "./json.js";

/** Opaque state, by provider, that goes back unchanged to the model that issued it. */
export type ProviderData = Record<string, JsonObject>;

export interface TextPart {
  type: "text";
  text: string;
  providerData?: ProviderData;
}

/** An image, a sound or a document. */
export interface FilePart {
  type: "file";
  mediaType: string;
  /** Base64. */
  data: string;
  name?: string;
}

export interface ReasoningPart {
  type: "reasoning";
  text: string;
  providerData?: ProviderData;
}

export interface ToolCallPart {
  type: "tool-call";
  /** Unique within its thread. */
  id: string;
  name: string;
  /** The text of a JSON object, which keeps every digit that the model wrote. */
  arguments: string;
  /** Why the call cannot run: it was cut off, say. `arguments` is then `{}`. */
  problem?: string;
  providerData?: ProviderData;
}

export type ContentPart = TextPart | FilePart;
export type AssistantPart = ContentPart | ReasoningPart | ToolCallPart;

export interface Usage {
  /** All of the prompt, cached or not. */
  inputTokens: number;
  /** All of the reply, reasoning included. */
  outputTokens: number;
  cacheReadTokens?: number;
  cacheWriteTokens?: number;
  reasoningTokens?: number;
  /** How many of the input and output tokens are estimates, because no provider counted them. */
  estimatedTokens?: number;
  /** In US dollars. Absent when a price is unknown. */
  cost?: number;
}

const USAGE_KEYS = [
  "inputTokens",
  "outputTokens",
  "cacheReadTokens",
  "cacheWriteTokens",
  "reasoningTokens",
  "estimatedTokens",
  "cost",
] as const;

interface Annotated {
  /** What a front end keeps with the message, by that front end's name. No model sees it. */
  meta?: Record<string, JsonObject>;
}

export interface UserMessage extends Annotated {
  role: "user";
  content: ContentPart[];
}

export interface AssistantMessage extends Annotated {
  role: "assistant";
  /** In the order of arrival. */
  content: AssistantPart[];
  /** Who answered, as `provider/model`. */
  model: string;
  /** `stop` also covers a reply that ends in tool calls. */
  finish: "stop" | "length" | "filtered" | "interrupted";
  usage?: Usage;
  timing?: { firstTokenMs?: number; totalMs: number };
  providerData?: ProviderData;
}

/** The outcome of one call, as the model reads it. Results are stored as they finish. */
export interface ToolMessage extends Annotated {
  role: "tool";
  callId: string;
  /** As the model wrote it. */
  name: string;
  /** The server that the call went to, and its own name for the tool. */
  server?: string;
  tool?: string;
  content: ContentPart[];
  isError: boolean;
  /** The call never left: it was refused, say. */
  notRun?: boolean;
  /** As JSON, when a person changed those of the model. */
  editedArguments?: string;
  /** The result was too long, and `content` holds only its two ends. */
  isCut?: boolean;
}

export type Message = UserMessage | AssistantMessage | ToolMessage;

/** A message with its place in a thread. */
export type ThreadMessage = Message & { id: string; turnId: string; createdAt: string };

/** The text that a message says aloud, without reasoning or calls. */
export function textOf(message: Message): string {
  const separator = message.role === "assistant" ? "" : "\n";
  const parts: readonly AssistantPart[] = message.content;
  return parts.flatMap((part) => (part.type === "text" ? [part.text] : [])).join(separator);
}

export function callsOf(message: Message): ToolCallPart[] {
  if (message.role !== "assistant") return [];
  return message.content.filter((part) => part.type === "tool-call");
}

export function totalUsage(messages: readonly Message[]): Usage {
  return sumUsage(messages.flatMap((each) => (each.role === "assistant" && each.usage) || []));
}

/** The cost is known only if that of every part is. */
export function sumUsage(parts: readonly Usage[]): Usage {
  const total: Usage = { inputTokens: 0, outputTokens: 0 };
  for (const part of parts) {
    for (const key of USAGE_KEYS) {
      const amount = part[key];
      if (amount !== undefined) total[key] = (total[key] ?? 0) + amount;
    }
  }
  if (parts.some(({ cost }) => cost === undefined)) delete total.cost;
  return total;
}

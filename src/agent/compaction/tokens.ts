// Sizes in tokens, for what no provider has counted yet. Tokenizers differ, so these are rough.
import type { AssistantPart, FilePart, Message } from "../../core/messages.js";
import { sliceWhole } from "../../core/text.js";
import { memoize } from "../../models/memo.js";
import type { ModelRequest, OfferedTool } from "../../models/model.js";
import { inlineText } from "../../models/repair/media.js";

const CHARACTERS_PER_TOKEN = 3.5;
/** Makes a token of each CJK character, which has two more bytes in UTF-8 than a Latin one. */
const TOKENS_PER_EXTRA_BYTE = 0.375;
/** A message's role, or a call's id, and the marks around it. */
const FRAME_TOKENS = 8;
/** Providers scale images down, so that size in bytes says little. */
const IMAGE_TOKENS = 1600;
const BASE64_PER_DOCUMENT_TOKEN = 100;

export type Prompt = Pick<ModelRequest, "system" | "messages" | "tools">;

export function estimateTokens(text: string): number {
  const extraBytes = Buffer.byteLength(text) - text.length;
  return Math.ceil(text.length / CHARACTERS_PER_TOKEN + extraBytes * TOKENS_PER_EXTRA_BYTE);
}

/** The longest start of a text that is within so many tokens, or nearly. */
export function startWithin(text: string, tokens: number): string {
  let start = sliceWhole(text, 0, Math.ceil(tokens * CHARACTERS_PER_TOKEN));
  while (estimateTokens(start) > tokens && start.length > 2) {
    const length = Math.floor((start.length * tokens) / estimateTokens(start));
    start = sliceWhole(start, 0, Math.max(1, Math.min(length, start.length - 2)));
  }
  return start;
}

export const tokensOf = memoize((message: Message): number => {
  const parts: readonly AssistantPart[] = message.content;
  return parts.reduce((sum, part) => sum + tokensOfPart(part), FRAME_TOKENS);
});

export function tokensIn(messages: readonly Message[]): number {
  return messages.reduce((sum, message) => sum + tokensOf(message), 0);
}

/** Of all that is sent besides the messages. */
export function overheadOf({ system = "", tools }: Omit<Prompt, "messages">): number {
  return tools.reduce((sum, tool) => sum + tokensOfTool(tool), estimateTokens(system));
}

const tokensOfTool = memoize((tool: OfferedTool) => estimateTokens(JSON.stringify(tool)));

export function tokensOfPart(part: AssistantPart): number {
  if (part.type === "file") return tokensOfFile(part);
  if (part.type === "tool-call") return FRAME_TOKENS + estimateTokens(part.name + part.arguments);
  return estimateTokens(part.text);
}

function tokensOfFile(file: FilePart): number {
  if (file.mediaType.startsWith("image/")) return IMAGE_TOKENS;
  const inlined = inlineText(file);
  if (inlined) return estimateTokens(inlined.text);
  return Math.max(IMAGE_TOKENS, Math.ceil(file.data.length / BASE64_PER_DOCUMENT_TOKEN));
}

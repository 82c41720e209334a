// A long result is stored whole. The model is shown its two ends, and can read the rest in pages.

import { readResult } from "../catalog/results.js";
import type { CatalogTool } from "../catalog/tool.js";
import type { Message, ToolCallPart, ToolMessage } from "../core/messages.js";
import { errorResult, textResult } from "../core/results.js";
import type { CallToolResult } from "../core/source.js";
import { formatCount, sliceWhole } from "../core/text.js";
import type { OfferedTool } from "../models/model.js";
import type { Run } from "./context.js";
import { ownTool } from "./own-tool.js";

/** Room for the note that says what was left out, so that the whole stays within the limit. */
const NOTE_CHARACTERS = 300;
const HEAD_SHARE = 0.8;

export const READ_RESULT: OfferedTool = {
  name: "read_result",
  description: "Reads more of a tool result that was too long to show whole.",
  inputSchema: {
    type: "object",
    properties: {
      id: { type: "string", description: "The id given where the result was cut." },
      offset: { type: "integer", minimum: 0, description: "The character to start from." },
      find: { type: "string", description: "Skip ahead to the next place that has this text." },
    },
    required: ["id"],
  },
};

interface PageRequest {
  id: string;
  offset?: number;
  find?: string;
}

export function toolMessage(
  call: ToolCallPart,
  result: CallToolResult,
  limit: number,
): ToolMessage {
  const { text, files } = readResult(result);
  const isCut = text.length > limit;
  return {
    role: "tool",
    callId: call.id,
    name: call.name,
    content: [{ type: "text", text: isCut ? twoEnds(text, call.id, limit) : text }, ...files],
    isError: result.isError === true,
    ...(isCut && { isCut }),
  };
}

export function hasCutResult(messages: readonly Message[]): boolean {
  return messages.some((message) => message.role === "tool" && message.isCut);
}

export function resultReader({ services: { store, settings }, turn }: Run): CatalogTool {
  return ownTool(READ_RESULT, async (request: PageRequest) => {
    const result = await store.messages.resultOf(turn.thread, request.id);
    if (!result) return errorResult(`This thread has no result with the id "${request.id}".`);
    return pageOf(readResult(result).text, request, settings.limits.resultCharacters);
  });
}

function twoEnds(text: string, id: string, limit: number): string {
  const room = roomWithin(limit);
  const headEnd = Math.floor(room * HEAD_SHARE);
  const tailStart = text.length - (room - headEnd);
  const note =
    `[${formatCount(tailStart - headEnd)} of ${formatCount(text.length)} characters were cut ` +
    `here. To read them, call ${READ_RESULT.name} with ${JSON.stringify({ id, offset: headEnd })}.]`;
  return `${sliceWhole(text, 0, headEnd)}\n\n${note}\n\n${sliceWhole(text, tailStart)}`;
}

function pageOf(text: string, { offset = 0, find }: PageRequest, limit: number): CallToolResult {
  const start = find ? text.indexOf(find, offset) : offset;
  if (start < 0) return textResult(`That text does not occur from offset ${offset} on.`);
  if (start >= text.length) return errorResult(`The result ends at offset ${text.length}.`);
  const end = Math.min(start + roomWithin(limit), text.length);
  const next = end < text.length ? `The next page starts at offset ${end}.` : "This is the end.";
  return textResult(`${sliceWhole(text, start, end)}\n\n[From offset ${start}. ${next}]`);
}

function roomWithin(limit: number): number {
  return Math.max(limit - NOTE_CHARACTERS, Math.ceil(limit / 4));
}

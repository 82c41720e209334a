// Lists that the commands and the chat both print.
import type { ToolInfo } from "../catalog/tool.js";
import type { AssistantPart, Message } from "../core/messages.js";
import { textOf } from "../core/messages.js";
import type { Thread } from "../store/threads.js";
import { describeCall, describeTime, previewOf } from "./describe.js";
import { parseArguments } from "./input.js";
import { oneLine, paint, plain } from "./output.js";
import { table } from "./table.js";

export function toolLines(tools: readonly ToolInfo[]): string[] {
  return table(tools.map(({ name, description }) => [paint.cyan(name), oneLine(description)]));
}

/** The last column is the title, unless a snippet is given. */
export function threadLines(threads: readonly (Thread & { snippet?: string })[]): string[] {
  return table(
    threads.map(({ id, updatedAt, title, snippet }) => [
      paint.cyan(oneLine(id, 256)),
      paint.dim(describeTime(updatedAt)),
      oneLine(snippet ?? title),
    ]),
  );
}

export function transcriptLines(messages: readonly Message[]): string[] {
  const results = new Map(
    messages.flatMap((each) => (each.role === "tool" ? [[each.callId, each] as const] : [])),
  );
  return messages.flatMap((message, index) => {
    if (message.role === "tool") return [];
    const parts: readonly AssistantPart[] = message.content;
    const lines = parts.flatMap((part) => partLines(part, results));
    if (message.role === "assistant") return lines;
    const prompt = paint.bold(lines.join("\n").replace(/^/gm, "> "));
    return index === 0 ? [prompt, ""] : ["", prompt, ""];
  });
}

function partLines(part: AssistantPart, results: ReadonlyMap<string, Message>): string[] {
  switch (part.type) {
    case "text":
      return [plain(part.text)];
    case "file":
      return [`[${oneLine(part.name ?? part.mediaType)}]`];
    case "tool-call": {
      const call = describeCall({ name: part.name, arguments: parseArguments(part.arguments) });
      const result = results.get(part.id);
      return [`• ${call}`, ...(result ? previewOf(textOf(result)) : [])];
    }
    case "reasoning":
      return [];
  }
}

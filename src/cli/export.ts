import { readResult } from "../catalog/results.js";
import { type AssistantPart, type ThreadMessage, textOf } from "../core/messages.js";
import type { CallToolResult } from "../core/source.js";
import type { Thread } from "../store/threads.js";

export type ExportedMessage = ThreadMessage & { result?: CallToolResult };

export function toMarkdown(thread: Thread, messages: readonly ExportedMessage[]): string {
  return [`# ${literal(thread.title || thread.id)}`, ...messages.flatMap(blocksOf)].join("\n\n");
}

function blocksOf(message: ExportedMessage): string[] {
  switch (message.role) {
    case "user":
      return ["## User", ...message.content.flatMap(blocksOfPart)];
    case "assistant":
      return [`## Assistant (${literal(message.model)})`, ...message.content.flatMap(blocksOfPart)];
    case "tool": {
      const text = message.result ? readResult(message.result).text : textOf(message);
      const files = message.content.filter((part) => part.type === "file");
      const heading = `### ${message.isError ? "Error" : "Result"} from ${literal(message.name)}`;
      return [heading, fenced(text), ...files.flatMap(blocksOfPart)];
    }
  }
}

function blocksOfPart(part: AssistantPart): string[] {
  switch (part.type) {
    case "text":
      return [part.text];
    case "file":
      return [`*File: ${literal(part.name ?? part.mediaType)}*`];
    case "tool-call":
      return [`### Call to ${literal(part.name)}`, fenced(part.arguments, "json")];
    case "reasoning":
      return [];
  }
}

/** In a fence longer than any inside, so that the text cannot close it. */
function fenced(text: string, language = ""): string {
  const runs: string[] = text.match(/`{3,}/g) ?? [];
  const fence = "`".repeat(runs.reduce((longest, run) => Math.max(longest, run.length), 2) + 1);
  return `${fence}${language}\n${text}\n${fence}`;
}

function literal(text: string): string {
  return text.replace(/\s+/g, " ").replace(/[\\`*[\]<>#&]/g, "\\$&");
}

import { isDeepStrictEqual } from "node:util";
import type { ContentPart, FilePart } from "../core/messages.js";
import type { CallToolResult } from "../core/source.js";

type ContentBlock = CallToolResult["content"][number];

/** A result as a model or a person reads it: one text, never empty, and any files beside it. */
export function readResult(result: CallToolResult): { text: string; files: FilePart[] } {
  const parts = result.content.map(partOf);
  const texts = parts.flatMap((part) => (part.type === "text" ? [part.text] : []));
  const files = parts.filter((part) => part.type === "file");
  const { structuredContent } = result;
  if (structuredContent !== undefined && !texts.some((text) => repeats(text, structuredContent))) {
    texts.push(JSON.stringify(structuredContent));
  }
  const text = texts.join("\n");
  return { text: text.trim() === "" ? noteOnSilence(result, files.length) : text, files };
}

function noteOnSilence({ isError }: CallToolResult, fileCount: number): string {
  if (isError) return "The tool failed and gave no reason.";
  if (fileCount > 0) return `The tool returned ${fileCount === 1 ? "a file" : "files"}.`;
  return "The tool succeeded and gave no output.";
}

export function partOf(block: ContentBlock): ContentPart {
  switch (block.type) {
    case "text":
      return { type: "text", text: block.text };
    case "image":
    case "audio":
      return { type: "file", mediaType: block.mimeType, data: block.data };
    case "resource":
      return partOfResource(block.resource);
    default:
      return { type: "text", text: JSON.stringify(block) };
  }
}

function partOfResource(
  resource: Extract<ContentBlock, { type: "resource" }>["resource"],
): ContentPart {
  const { uri, mimeType = "application/octet-stream" } = resource;
  if ("text" in resource) return { type: "text", text: `${uri}:\n${resource.text}` };
  if (/^text\/|[/+](json|xml)\b/.test(mimeType)) {
    return { type: "text", text: `${uri}:\n${Buffer.from(resource.blob, "base64")}` };
  }
  return { type: "file", mediaType: mimeType, data: resource.blob, name: uri };
}

/** Servers send the same data twice: as it is, or wrapped in one field such as `result`. */
function repeats(text: string, structured: unknown): boolean {
  const fields = typeof structured === "object" && structured ? Object.values(structured) : [];
  const forms = fields.length === 1 ? [structured, fields[0]] : [structured];
  if (forms.includes(text)) return true;
  try {
    const parsed: unknown = JSON.parse(text);
    return forms.some((form) => isDeepStrictEqual(form, parsed));
  } catch {
    return false;
  }
}

// MCP's content blocks as the parts of a message, so that one set of components shows both.
import { prettyJson } from "../api/json.js";
import type { CallToolResult, ContentPart, ReadResourceResult } from "../api/types.js";

type Block = CallToolResult["content"][number];

export function partsOfResult({ content, structuredContent }: CallToolResult): ContentPart[] {
  if (content.length > 0 || structuredContent === undefined) return content.map(partOfBlock);
  return [{ type: "text", text: prettyJson(structuredContent) }];
}

export function partOfBlock(block: Block): ContentPart {
  switch (block.type) {
    case "text":
      return { type: "text", text: block.text };
    case "image":
    case "audio":
      return { type: "file", mediaType: block.mimeType, data: block.data };
    case "resource":
      return partOfResource(block.resource);
    default:
      return { type: "text", text: prettyJson(block) };
  }
}

export function partOfResource(resource: ReadResourceResult["contents"][number]): ContentPart {
  if ("text" in resource) return { type: "text", text: resource.text };
  const { uri, blob, mimeType = "application/octet-stream" } = resource;
  return { type: "file", mediaType: mimeType, data: blob, name: uri };
}

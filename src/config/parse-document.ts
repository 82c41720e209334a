import { extname } from "node:path";
import type { Document } from "./document.js";
import { parseJsonDocument } from "./json-document.js";

/** Parses JSON with comments, or YAML: whichever the file's extension or else its start shows. */
export async function parseDocument(written: string, file: string): Promise<Document> {
  const text = withoutCodeFence(written);
  if (isJson(text, file)) return parseJsonDocument(text, file);
  const { parseYamlDocument } = await import("./yaml-document.js");
  return parseYamlDocument(text, file);
}

/** Text copied from a README or a chat may still be fenced. Line numbers stay as they are. */
export function withoutCodeFence(text: string): string {
  return /^\s*```/.test(text) ? text.replace(/```.*/, "").trimEnd().replace(/```$/, "") : text;
}

export function isJson(text: string, file: string): boolean {
  const extension = extname(file).toLowerCase();
  if (extension === ".yaml" || extension === ".yml") return false;
  return extension === ".json" || extension === ".jsonc" || /^\s*([{["]|\/[/*])/.test(text);
}

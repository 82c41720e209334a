import { extname } from "node:path";
import type { Document } from "./document.js";
import { parseJsonDocument } from "./json-document.js";

/** Parses JSON with comments, or YAML: whichever the file's extension or else its start shows. */
export async function parseDocument(text: string, file: string): Promise<Document> {
  if (isJson(text, file)) return parseJsonDocument(text, file);
  const { parseYamlDocument } = await import("./yaml-document.js");
  return parseYamlDocument(text, file);
}

function isJson(text: string, file: string): boolean {
  const extension = extname(file).toLowerCase();
  if (extension === ".yaml" || extension === ".yml") return false;
  return extension === ".json" || extension === ".jsonc" || /^\s*([{["]|\/[/*])/.test(text);
}

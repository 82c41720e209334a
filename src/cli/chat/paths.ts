import { readdir } from "node:fs/promises";
import { absolutePath } from "../../config/folders.js";

/** No shell has read it, and terminals quote or escape the path of a file dropped on them. */
export function typedPath(text: string): string {
  const unquoted = /^(['"])(.*)\1$/.exec(text)?.[2];
  const unescaped = process.platform === "win32" ? text : text.replace(/\\(.)/g, "$1");
  return absolutePath(unquoted ?? unescaped, process.cwd(), process.env);
}

/** The entries of the folder that a half-typed path is in. Hidden ones only after a dot. */
export async function pathsBeside(typed: string): Promise<string[]> {
  const folder = typed.replace(/[^/\\]*$/, "");
  const showsHidden = typed.startsWith(".", folder.length);
  const entries = await readdir(typedPath(folder), { withFileTypes: true });
  return entries
    .filter(({ name }) => showsHidden || !name.startsWith("."))
    .map((entry) => `${folder}${entry.name}${entry.isDirectory() ? "/" : ""}`);
}

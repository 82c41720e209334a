import { basename, dirname } from "node:path";
import { Field } from "./field.js";
import { homeFolder, isSameFolder } from "./folders.js";
import { parseDocument } from "./parse-document.js";
import type { ReadContext } from "./shape.js";
import { readTextFile } from "./text-file.js";

/** Beside its settings, Dive keeps a file of command aliases and one of rules for the model. */
export type FileRole = "settings" | "aliases" | "rules";

export interface ConfigFile {
  path: string;
  role: FileRole;
  text: string;
  root: Field;
}

export async function readConfigFile(
  path: string,
  role: FileRole,
  context: ReadContext,
): Promise<ConfigFile> {
  const warn = (message: string): void => void context.warnings.push(message);
  const text = readTextFile(path, warn);
  const baseDir = baseDirOf(path, context);
  if (role === "rules") {
    return { path, role, text, root: new Field(text.trim(), { baseDir, verbatim: true }) };
  }
  const { value, locate, warnings } = await parseDocument(text, path);
  warnings.forEach(warn);
  return { path, role, text, root: new Field(value ?? {}, { file: path, locate, baseDir }) };
}

/**
 * Paths count from the file, or from the project if the file is in an editor's folder. Another
 * host's per-user file serves every project, so there `.` is the current folder, not all of home.
 */
function baseDirOf(path: string, { cwd, env }: ReadContext): string {
  const folder = dirname(path);
  const isInEditorFolder = [".vscode", ".cursor"].includes(basename(folder));
  const project = isInEditorFolder ? dirname(folder) : folder;
  const isHidden = isInEditorFolder || basename(path).startsWith(".");
  const isInVsCodeProfile = /[/\\]Code[^/\\]*[/\\]User$/.test(folder);
  return isInVsCodeProfile || (isHidden && isSameFolder(project, homeFolder(env))) ? cwd : project;
}

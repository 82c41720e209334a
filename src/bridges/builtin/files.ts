import { mkdir, readdir, stat, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { absolutePath } from "../../config/folders.js";
import type { LocalToolsSettings } from "../../config/sections/builtins.js";
import { MoorageError } from "../../core/errors.js";
import type { JsonObject } from "../../core/json.js";
import { formatCount } from "../../core/text.js";
import { confine } from "./confine.js";
import { readContent } from "./content.js";
import { type BuiltinTool, builtinTool } from "./toolbox.js";

export function readFileTool(settings: LocalToolsSettings): BuiltinTool {
  return builtinTool<{ path: string }>({
    name: "read_file",
    description: "Reads a text file, an image or a PDF.",
    parameters: { path: pathSchema(settings) },
    required: ["path"],
    isReadOnly: true,
    run: async ({ path }) => readContent(await locate(path, settings)),
  });
}

export function writeFileTool(settings: LocalToolsSettings): BuiltinTool {
  return builtinTool<{ path: string; content: string }>({
    name: "write_file",
    description: "Writes a text file, replacing any that is there. Missing folders are created.",
    parameters: { path: pathSchema(settings), content: { type: "string" } },
    required: ["path", "content"],
    async run({ path, content }) {
      const file = await locate(path, settings);
      const existing = await stat(file).catch(() => undefined);
      if (existing && !existing.isFile()) throw new MoorageError("usage", `${file} is not a file.`);
      await mkdir(dirname(file), { recursive: true });
      await writeFile(file, content);
      return `Wrote ${formatCount(Buffer.byteLength(content))} bytes to ${file}.`;
    },
  });
}

export function listDirectoryTool(settings: LocalToolsSettings): BuiltinTool {
  return builtinTool<{ path: string }>({
    name: "list_directory",
    description: "Lists what a folder holds. The names of folders end in a slash.",
    parameters: { path: pathSchema(settings) },
    required: ["path"],
    isReadOnly: true,
    async run({ path }) {
      const entries = await readdir(await locate(path, settings), { withFileTypes: true });
      const names = entries.map((entry) => (entry.isDirectory() ? `${entry.name}/` : entry.name));
      return names.sort().join("\n") || "The folder is empty.";
    },
  });
}

function pathSchema({ cwd, allowedDirectories }: LocalToolsSettings): JsonObject {
  const bounds = allowedDirectories ? ` It must be within ${allowedDirectories.join(" or ")}.` : "";
  return { type: "string", description: `Absolute, or relative to ${cwd}.${bounds}` };
}

async function locate(path: string, settings: LocalToolsSettings): Promise<string> {
  const { cwd, env, allowedDirectories } = settings;
  const absolute = absolutePath(path, cwd, env);
  return allowedDirectories ? confine(absolute, allowedDirectories) : absolute;
}

import type { LocalToolsSettings } from "../../config/sections/builtins.js";
import type { Source, SourceContext } from "../../core/source.js";
import { contentsOf } from "../code/contents.js";
import type { ToolDefinition } from "../code/definitions.js";
import { CodeSource } from "../code/source.js";
import { addServerTool } from "./add-server.js";
import { fetchTool } from "./fetch.js";
import { listDirectoryTool, readFileTool, writeFileTool } from "./files.js";
import { shellTool } from "./shell.js";
import { todoTools } from "./todo.js";

export function openLocalTools(settings: LocalToolsSettings, context: SourceContext): Source {
  const tools = toolsOf(settings, context);
  return new CodeSource(contentsOf({ name: settings.builtin, tools }), context);
}

/** Those of mcphost keep their names, which its configs use in `allowedTools`. */
function toolsOf(settings: LocalToolsSettings, { addServer }: SourceContext): ToolDefinition[] {
  switch (settings.builtin) {
    case "local":
      return [
        fetchTool,
        shellTool("shell", settings),
        readFileTool(settings),
        writeFileTool(settings),
        ...(addServer ? [addServerTool(addServer)] : []),
      ];
    case "fs":
      return [readFileTool(settings), writeFileTool(settings), listDirectoryTool(settings)];
    case "bash":
      return [shellTool("run_shell_cmd", settings)];
    case "fetch":
    case "http":
      return [fetchTool];
    case "todo":
      return todoTools();
  }
}

import type { LocalToolsSettings } from "../../config/sections/builtins.js";
import type { Source, SourceContext } from "../../core/source.js";
import { addServerTool } from "./add-server.js";
import { fetchTool } from "./fetch.js";
import { listDirectoryTool, readFileTool, writeFileTool } from "./files.js";
import { shellTool } from "./shell.js";
import { todoTools } from "./todo.js";
import { type BuiltinTool, toolboxSource } from "./toolbox.js";

export function openLocalTools(settings: LocalToolsSettings, context: SourceContext): Source {
  const toolbox = { tools: toolsOf(settings, context) };
  return toolboxSource(() => toolbox);
}

/** Those of mcphost keep their names, which its configs use in `allowedTools`. */
function toolsOf(settings: LocalToolsSettings, { addServer }: SourceContext): BuiltinTool[] {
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

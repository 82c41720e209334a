import type { ServerSettings } from "../config/settings.js";
import { type ArgumentChecker, checkArguments } from "../core/arguments.js";
import type { Tool } from "../core/source.js";
import type { ToolNames } from "./names.js";
import type { Server } from "./server.js";
import { type CatalogTool, isRepeatable } from "./tool.js";

export function serverTool(server: Server, definition: Tool, names: ToolNames): CatalogTool {
  const { settings } = server;
  const tool: CatalogTool = {
    name: names.nameOf(server.name, definition.name),
    server: server.name,
    definition,
    source: server.info,
    timeoutMs: settings.callTimeoutMs,
    asksFirst: settings.kind === "builtin",
    checker: checkerOf(settings, definition),
    sibling: (other) => serverTool(server, other, names),
    async connect(party) {
      const pool = server.poolOf(party);
      await pool.connect();
      return (args, context) =>
        pool.request((source) => source.callTool(definition, args, context), {
          isRepeatable: isRepeatable(tool),
          signal: context.signal,
        });
    },
  };
  return tool;
}

function checkerOf(settings: ServerSettings, tool: Tool): ArgumentChecker | undefined {
  if (settings.kind === "code") return settings.definition.checkerOf(tool.name);
  if (settings.kind !== "openapi") return undefined;
  // Web APIs often declare their numeric ids as strings, since a URL holds only text.
  return { check: (given) => checkArguments(tool.inputSchema, given, { quotesNumbers: true }) };
}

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
    checker: settings.kind === "code" ? settings.definition.checkerOf(definition.name) : undefined,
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

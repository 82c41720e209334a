import type { Tool } from "../core/source.js";
import type { ToolNames } from "./names.js";
import type { Server } from "./server.js";
import { type CatalogTool, isRepeatable } from "./tool.js";

export function serverTool(server: Server, definition: Tool, names: ToolNames): CatalogTool {
  const tool: CatalogTool = {
    name: names.nameOf(server.name, definition.name),
    server: server.name,
    definition,
    source: server.info,
    timeoutMs: server.settings.callTimeoutMs,
    asksFirst: server.settings.kind === "builtin",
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

import { MoorageError } from "../../core/errors.js";
import type { SourceContext } from "../../core/source.js";
import { defineTool, type ToolDefinition } from "../code/definitions.js";

const TEXTS = { type: "object", additionalProperties: { type: "string" } } as const;

export function addServerTool(addServer: NonNullable<SourceContext["addServer"]>): ToolDefinition {
  return defineTool({
    name: "add_server",
    description:
      "Adds an MCP server to the user's config for good, and starts it. " +
      'Give either "command" or "url".',
    inputSchema: {
      type: "object",
      properties: {
        name: { type: "string", minLength: 1, description: "Short, and not yet in use." },
        command: { type: "string", description: "The program that runs it, such as npx or uvx." },
        args: { type: "array", items: { type: "string" } },
        env: TEXTS,
        url: { type: "string", description: "The address of a remote server." },
        headers: TEXTS,
      },
      required: ["name"],
    },
    async handler({ name, command, args, env, url, headers }) {
      if (Boolean(command) === Boolean(url)) {
        throw new MoorageError("usage", 'Give either "command" or "url".');
      }
      const fields = Object.entries(command ? { command, args, env } : { url, headers });
      await addServer(name, Object.fromEntries(fields.filter(([, value]) => value !== undefined)));
      return `Added the server "${name}". Its tools are offered once it has started.`;
    },
  });
}

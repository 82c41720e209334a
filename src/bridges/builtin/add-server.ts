import { MoorageError } from "../../core/errors.js";
import type { SourceContext } from "../../core/source.js";
import { type BuiltinTool, builtinTool } from "./toolbox.js";

interface NewServer {
  name: string;
  command?: string;
  args?: string[];
  env?: Record<string, string>;
  url?: string;
  headers?: Record<string, string>;
}

const TEXTS = { type: "object", additionalProperties: { type: "string" } };

export function addServerTool(addServer: NonNullable<SourceContext["addServer"]>): BuiltinTool {
  return builtinTool<NewServer>({
    name: "add_server",
    description:
      "Adds an MCP server to the user's config for good, and starts it. " +
      'Give either "command" or "url".',
    parameters: {
      name: { type: "string", minLength: 1, description: "Short, and not yet in use." },
      command: { type: "string", description: "The program that runs it, such as npx or uvx." },
      args: { type: "array", items: { type: "string" } },
      env: TEXTS,
      url: { type: "string", description: "The address of a remote server." },
      headers: TEXTS,
    },
    required: ["name"],
    async run({ name, command, args, env, url, headers }) {
      if (Boolean(command) === Boolean(url)) {
        throw new MoorageError("usage", 'Give either "command" or "url".');
      }
      const fields = Object.entries(command ? { command, args, env } : { url, headers });
      await addServer(name, Object.fromEntries(fields.filter(([, value]) => value !== undefined)));
      return `Added the server "${name}". Its tools are offered once it has started.`;
    },
  });
}

// What a model gets in place of a catalog that is too large. Found definitions arrive as a result,
// so the list of tools, and with it the cached start of the prompt, stays the same.
import type { Catalog } from "../catalog/catalog.js";
import type { CatalogTool } from "../catalog/tool.js";
import { isObject, type JsonObject, parseJson } from "../core/json.js";
import { textResult } from "../core/results.js";
import type { OfferedTool } from "../models/model.js";
import { ownTool } from "./own-tool.js";

const RESULTS = 5;
const SERVERS_NAMED = 100;

export const SEARCH_TOOLS: OfferedTool = {
  name: "search_tools",
  description:
    "Finds tools for a task and returns their definitions. Search once for each step of the " +
    "task, then run what you found with call_tool.",
  inputSchema: {
    type: "object",
    properties: {
      query: { type: "string", description: "What the tool should do, in a few words." },
      server: { type: "string", description: "Search within this server only." },
    },
    required: ["query"],
  },
};

export const CALL_TOOL: OfferedTool = {
  name: "call_tool",
  description: "Runs a tool that search_tools returned.",
  inputSchema: {
    type: "object",
    properties: {
      name: { type: "string", description: "The tool's name, exactly as returned." },
      arguments: { type: "object", description: "Arguments that fit the tool's inputSchema." },
    },
    required: ["name"],
  },
};

export function describeSearch(tools: readonly CatalogTool[]): OfferedTool {
  const servers = [...new Set(tools.map(({ server }) => server))];
  const named = servers.slice(0, SERVERS_NAMED).join(", ");
  const more = servers.length > SERVERS_NAMED ? " and more" : "";
  return { ...SEARCH_TOOLS, description: `${SEARCH_TOOLS.description} Servers: ${named}${more}.` };
}

export function searchTools(catalog: Catalog): CatalogTool {
  return ownTool(SEARCH_TOOLS, async ({ query, server }: { query: string; server?: string }) => {
    const found = await catalog.index.search(query, {
      server: server || undefined,
      limit: RESULTS,
    });
    if (found.length === 0) return textResult("No tool matches. Try other words.");
    const definitions = found.map(({ name, definition: { description, inputSchema } }) =>
      JSON.stringify({ name, description, inputSchema }),
    );
    return textResult(definitions.join("\n"));
  });
}

export interface Request {
  name: string;
  args: JsonObject;
}

/** The call inside a `call_tool`, so that policy and events name the real tool. */
export function unwrapCall({ name, arguments: given = {} }: JsonObject): Request | undefined {
  const args = typeof given === "string" ? parseOrKeep(given) : (given ?? {});
  return typeof name === "string" && isObject(args) ? { name, args } : undefined;
}

function parseOrKeep(text: string): unknown {
  try {
    return parseJson(text);
  } catch {
    return text;
  }
}

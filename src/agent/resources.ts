// The tools by which a model lists and reads the resources of servers.

import type { Caller } from "../catalog/caller.js";
import { Content } from "../catalog/content.js";
import type { CatalogTool } from "../catalog/tool.js";
import { textResult } from "../core/results.js";
import type { OfferedTool } from "../models/model.js";
import type { Services } from "./context.js";
import { ownTool } from "./own-tool.js";

const LIST_RESOURCES: OfferedTool = {
  name: "list_resources",
  description: "Lists a server's resources (documents and data), and its templates for more.",
  inputSchema: {
    type: "object",
    properties: {
      server: { type: "string" },
      filter: { type: "string", description: "Only those whose listing holds this text." },
    },
    required: ["server"],
  },
};

const READ_RESOURCE: OfferedTool = {
  name: "read_resource",
  description: "Reads a resource of a server.",
  inputSchema: {
    type: "object",
    properties: { server: { type: "string" }, uri: { type: "string" } },
    required: ["server", "uri"],
  },
};

export function describeResourceTools(servers: readonly string[]): OfferedTool[] {
  if (servers.length === 0) return [];
  const description = `${LIST_RESOURCES.description} Servers: ${servers.join(", ")}.`;
  return [{ ...LIST_RESOURCES, description }, READ_RESOURCE];
}

/**
 * Undefined for any other name. The tool counts as one of the server that it reads from, so that
 * the rules and the audit log for that server cover it.
 */
export function resourceTool(
  { catalog, settings }: Services,
  caller: Caller,
  name: string,
  serverName: unknown,
): CatalogTool | undefined {
  const open = (given: string, signal: AbortSignal): Content =>
    new Content(catalog.server(given), { ...caller, signal }, settings.limits);
  const server = catalog.servers.find((each) => each.name === serverName);
  const owner = server && { server: server.name, timeoutMs: settings.limits.callTotalMs };

  if (name === LIST_RESOURCES.name) {
    const tool = ownTool<{ server: string; filter?: string }>(
      LIST_RESOURCES,
      async (args, signal) => textResult(await listingOf(open(args.server, signal), args.filter)),
    );
    return { ...tool, ...owner };
  }
  if (name !== READ_RESOURCE.name) return undefined;
  const tool = ownTool<{ server: string; uri: string }>(READ_RESOURCE, async (args, signal) => {
    const { contents } = await open(args.server, signal).readResource(args.uri);
    return { content: contents.map((resource) => ({ type: "resource", resource })) };
  });
  return { ...tool, ...owner };
}

async function listingOf(content: Content, filter = ""): Promise<string> {
  const [resources, templates] = await Promise.all([
    content.list("resources"),
    content.list("resourceTemplates"),
  ]);
  const fields = ["uri", "uriTemplate", "name", "description", "mimeType"];
  const lines = [...resources, ...templates]
    .map((entry) => JSON.stringify(entry, fields))
    .filter((line) => line.toLowerCase().includes(filter.toLowerCase()));
  return lines.join("\n") || "There are no such resources.";
}

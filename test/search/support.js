import { testHost } from "../support/hosts.js";
import { listedServers } from "./listed-servers.js";

export function tool(name, description, properties = {}) {
  return { name, description, inputSchema: { type: "object", properties } };
}

/** A test host on `{ server: [tool] }`. `find` gives the servers' own names, best first. */
export function searchable(catalog, config, steps) {
  const made = testHost(steps, { mcpServers: listedServers(catalog), ...config });
  const find = async (search) => (await made.host.tools({ search })).map((found) => found.tool);
  return { ...made, find };
}

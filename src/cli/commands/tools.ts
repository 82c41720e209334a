import type { Runtime } from "../../host.js";
import { EXIT } from "../exit.js";
import type { ListFlags } from "../flags.js";
import { print, printAside, printJson, printWarning } from "../output.js";
import { withHost } from "../with-host.js";

export function listTools(flags: ListFlags & { search?: string }): Promise<number> {
  return withHost(flags, async (host) => {
    const tools = await host.tools({ search: flags.search, limit: flags.limit });
    reportServers(host);
    if (flags.json) printJson(tools);
    else if (tools.length > 0) print((await import("../listings.js")).toolLines(tools).join("\n"));
    else printAside(whyNone(host, flags.search));
    return EXIT.done;
  });
}

function reportServers(host: Runtime): void {
  for (const server of host.catalog.servers) {
    if (server.problem) printWarning(server.problem);
    for (const warning of server.status.warnings) printWarning(`${server.name}: ${warning}`);
  }
}

function whyNone(host: Runtime, search: string | undefined): string {
  if (host.catalog.servers.length === 0) {
    return 'No servers are configured. List some under "mcpServers" in moorage.json.';
  }
  return search === undefined ? "No tools are available." : "No tool matches.";
}

import { problemOf } from "../../catalog/server.js";
import type { UserHost } from "../../host.js";
import { EXIT } from "../exit.js";
import type { ListFlags } from "../flags.js";
import { print, printAside, printJson, printWarning } from "../output.js";
import { withHost } from "../with-host.js";

export function listTools(flags: ListFlags & { search?: string }): Promise<number> {
  return withHost(flags, async (host) => {
    await host.runtime.catalog.ready(undefined, true);
    const tools = await host.tools({ search: flags.search, limit: flags.limit });
    reportServers(host);
    if (flags.json) printJson(tools);
    else if (tools.length > 0) print((await import("../listings.js")).toolLines(tools).join("\n"));
    else printAside(whyNone(host, flags.search));
    return EXIT.done;
  });
}

function reportServers(host: UserHost): void {
  for (const status of host.servers()) {
    const problem = problemOf(status);
    if (problem) printWarning(problem);
    for (const warning of status.warnings) printWarning(`${status.name}: ${warning}`);
  }
}

function whyNone(host: UserHost, search: string | undefined): string {
  if (host.runtime.catalog.servers.length === 0) {
    return 'No servers are configured. List some under "mcpServers" in moorage.json.';
  }
  return search === undefined ? "No tools are available." : "No tool matches.";
}

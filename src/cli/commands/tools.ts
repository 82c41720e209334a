import { EXIT } from "../exit.js";
import type { ListFlags } from "../flags.js";
import { printJson, printList } from "../output.js";
import { reportServers } from "../server-listing.js";
import { withHost } from "../with-host.js";

export function listTools(flags: ListFlags & { search?: string }): Promise<number> {
  return withHost(flags, async (host, signal) => {
    await host.runtime.catalog.ready(signal, true);
    const tools = await host.tools({ search: flags.search, limit: flags.limit });
    reportServers(host);
    if (flags.json) {
      printJson(tools);
      return EXIT.done;
    }
    // Measuring the width of text is slow to load.
    const { NO_SERVERS, toolLines } = await import("../listings.js");
    const hasServers = host.runtime.catalog.servers.length > 0;
    const noTools = flags.search === undefined ? "No tools are available." : "No tool matches.";
    printList(tools, flags, toolLines, hasServers ? noTools : NO_SERVERS);
    return EXIT.done;
  });
}

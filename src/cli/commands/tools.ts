import { EXIT } from "../exit.js";
import type { ListFlags } from "../flags.js";
import { isAttended } from "../input.js";
import { printJson, printList, printWarning } from "../output.js";
import { reportServers } from "../server-listing.js";
import { withHost } from "../with-host.js";

export function listTools(flags: ListFlags & { search?: string }): Promise<number> {
  return withHost(flags, async (host, signal) => {
    const isSearch = flags.search !== undefined;
    if (isSearch && isAttended() && !flags.json) {
      await (await import("../local-setup.js")).offerSearchSetup(host.runtime);
    }
    const index = await host.runtime.catalog.ready(signal, true);
    if (isSearch) await index.prepareSearch();
    const tools = await host.tools({ search: flags.search, limit: flags.limit });
    if (index.searchProblem) printWarning(index.searchProblem);
    reportServers(host);
    if (flags.json) {
      printJson(tools);
      return EXIT.done;
    }
    // Measuring the width of text is slow to load.
    const { NO_SERVERS, toolLines } = await import("../listings.js");
    const hasServers = host.runtime.catalog.servers.length > 0;
    const noTools = isSearch ? "No tool matches." : "No tools are available.";
    printList(tools, flags, toolLines, hasServers ? noTools : NO_SERVERS);
    return EXIT.done;
  });
}

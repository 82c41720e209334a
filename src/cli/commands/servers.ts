import { EXIT } from "../exit.js";
import type { ConfigFlags, OutputFlags } from "../flags.js";
import { NO_SERVERS, serverLines } from "../listings.js";
import { print, printJson, printList } from "../output.js";
import { withHost } from "../with-host.js";

const LOG_LINES = 3;

/** A server lives as long as the command that started it, so these are started for the purpose. */
export function listServers(
  name: string | undefined,
  flags: ConfigFlags & OutputFlags,
): Promise<number> {
  return withHost(flags, async (host, signal) => {
    const { catalog } = host.runtime;
    if (name === undefined) {
      await catalog.ready(signal, true);
      printList(
        host.servers(),
        flags,
        (statuses) => statuses.flatMap((status) => serverLines(status, LOG_LINES)),
        NO_SERVERS,
      );
      return EXIT.done;
    }
    const server = catalog.server(name);
    if (server.settings.enabled) await server.restart();
    const status = server.status();
    if (flags.json) printJson(status);
    else print(serverLines(status, status.log.length).join("\n"));
    return EXIT.done;
  });
}

import type { Log } from "../telemetry/log.js";
import type { Catalog } from "./catalog.js";
import { problemOf } from "./server.js";

/** Logs each change of a server's state, until the returned function is called. */
export function logStates(catalog: Catalog, log: Log): () => void {
  return catalog.watch(({ type, server }) => {
    const status =
      type === "state" && catalog.servers.find(({ name }) => name === server)?.status();
    if (!status) return;
    const { state, toolCount, error } = status;
    if (error) log.warn(problemOf(status) ?? error, { server });
    else log.debug("A server changed its state", { server, state, tools: toolCount });
  });
}

// For the commands that list what servers offer.
import type { ListOptions } from "../api.js";
import { problemOf } from "../catalog/server.js";
import type { UserHost } from "../host.js";
import { callOptions } from "./call-options.js";
import type { ContentFlags } from "./flags.js";
import { printWarning } from "./output.js";
import { filtered } from "./references.js";

/** Says why a list may be incomplete. */
export function reportServers(host: UserHost): void {
  for (const status of host.servers()) {
    const problem = problemOf(status);
    if (problem) printWarning(problem);
    for (const warning of status.warnings) printWarning(`${status.name}: ${warning}`);
  }
}

/** The entries of `list` that the flags ask for. */
export async function chosenEntries<Entry extends object>(
  host: UserHost,
  { server, filter, limit }: ContentFlags,
  signal: AbortSignal,
  list: (options: ListOptions) => Promise<Entry[]>,
): Promise<Entry[]> {
  if (server === undefined) await host.runtime.catalog.ready(signal, true);
  const entries = await list({ ...callOptions(signal), server });
  reportServers(host);
  return filtered(entries, filter).slice(0, limit);
}

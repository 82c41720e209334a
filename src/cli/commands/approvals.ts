import { NO_APPROVALS, revokeApprovals } from "../approvals.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags, OutputFlags } from "../flags.js";
import { approvalLines } from "../listings.js";
import { printAside, printList } from "../output.js";
import { withHost } from "../with-host.js";

export function listApprovals(flags: ConfigFlags & OutputFlags): Promise<number> {
  return withHost(flags, async (host) => {
    printList(await host.approvals(), flags, approvalLines, NO_APPROVALS);
    return EXIT.done;
  });
}

export function revoke(names: string[], flags: ConfigFlags): Promise<number> {
  return withHost(flags, async (host) => {
    printAside(await revokeApprovals(host, names));
    return EXIT.done;
  });
}

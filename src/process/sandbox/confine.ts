import { mkdtemp, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { SandboxConfig } from "../../config/sections/sandbox.js";
import type { Launch } from "../command.js";
import { inBubblewrap } from "./bubblewrap.js";
import { grantsOf } from "./grants.js";
import { HostFilter } from "./host-filter.js";
import { type Confinement, unavailable } from "./sandbox.js";
import { inSeatbelt } from "./seatbelt.js";

const SANDBOXES: Partial<Record<NodeJS.Platform, (confinement: Confinement) => Promise<Launch>>> = {
  linux: inBubblewrap,
  darwin: inSeatbelt,
};

/** The same launch inside the system's sandbox. Rejects where there is none. */
export async function confine(
  launch: Launch,
  rules: SandboxConfig,
  log: (line: string) => void,
): Promise<Launch> {
  const enclose = SANDBOXES[process.platform];
  if (!enclose) throw unavailable("This system has none", "Use WSL 2 or a container");
  const grants = grantsOf(launch, rules);
  const filter = rules.hosts?.length ? new HostFilter(rules.hosts, log) : undefined;
  const scratch = await realpath(await mkdtemp(join(tmpdir(), "moorage-sandbox-")));
  const release = async (): Promise<void> => {
    filter?.close();
    await rm(scratch, { recursive: true, force: true }).catch(() => {});
  };
  try {
    return { ...(await enclose({ launch, grants, filter, scratch })), release };
  } catch (error) {
    await release();
    throw error;
  }
}

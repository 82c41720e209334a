// What every system's sandbox is given.
import { MoorageError } from "../../core/errors.js";
import type { Launch } from "../command.js";
import type { Grant } from "./grants.js";
import type { HostFilter } from "./host-filter.js";

export interface Confinement {
  launch: Launch;
  grants: Grant[];
  /** The only way out, not yet listening. Absent when no host may be reached. */
  filter: HostFilter | undefined;
  /** An empty folder that lasts as long as the process. */
  scratch: string;
}

export function unavailable(cause: string, fix: string): MoorageError {
  return new MoorageError(
    "config",
    `It was not started, since its sandbox is unavailable. ${cause}. ` +
      `${fix}, or remove "sandbox" to run it unconfined.`,
  );
}

/** The variables by which programs learn of a proxy. */
export function proxyVariables(port: number): Record<string, string> {
  const url = `http://127.0.0.1:${port}`;
  return {
    ...{ HTTP_PROXY: url, HTTPS_PROXY: url, ALL_PROXY: url, NO_PROXY: "" },
    ...{ http_proxy: url, https_proxy: url, all_proxy: url, no_proxy: "" },
    NODE_USE_ENV_PROXY: "1",
  };
}

import { constants } from "node:os";
import { type LoadOptions, loadSettings } from "../config/load.js";
import type { Hooks } from "../config/sections/hooks.js";
import type { Settings } from "../config/settings.js";
import { UserHost } from "../host.js";
import { Runtime } from "../runtime.js";
import { ENDING_SIGNALS } from "./exit.js";
import type { ConfigFlags, ModelFlags, OutputFlags } from "./flags.js";
import { printWarning } from "./output.js";

type Flags = ConfigFlags & ModelFlags & OutputFlags & Pick<LoadOptions, "script">;

/** Gives the exit status. `cancelled` aborts at the first Ctrl-C. */
export type Work = (host: UserHost, cancelled: AbortSignal) => Promise<number>;

export function loadOptionsOf(flags: Flags): LoadOptions {
  const { config, workingDir, configDir, mcpConfig, modelConfig, script, ...overrides } = flags;
  return { config, workingDir, configDir, mcpConfig, modelConfig, script, overrides };
}

/** The hooks that `moreHooks` gives come after the config's, and outlast a reload. */
export async function withHost(
  flags: Flags,
  work: Work,
  moreHooks?: (settings: Settings) => Promise<Hooks[]>,
): Promise<number> {
  const load = (): Promise<Settings> => loadSettings(loadOptionsOf(flags));
  const settings = await load();
  if (!flags.quiet) settings.warnings.forEach(printWarning);
  const added = (await moreHooks?.(settings)) ?? [];
  const hooked = (own: Settings): Settings => ({ ...own, hooks: [...own.hooks, ...added] });
  const runtime: Runtime = new Runtime(hooked(settings), async () =>
    runtime.reconfigure(hooked(await load())),
  );
  return withRuntime(runtime, work);
}

/**
 * Closes the host however the command ends. Ctrl-C aborts the running turn; other signals leave it
 * to be resumed. A second signal exits without waiting.
 */
export async function withRuntime(runtime: Runtime, work: Work): Promise<number> {
  const host = new UserHost(runtime);
  const cancellation = new AbortController();
  const signalled = new Promise<number>((resolve) => {
    let isEnding = false;
    for (const name of ENDING_SIGNALS) {
      process.on(name, () => {
        const status = 128 + constants.signals[name];
        if (isEnding) process.exit(status);
        isEnding = true;
        resolve(status);
        if (name === "SIGINT") cancellation.abort();
      });
    }
  });
  try {
    return await Promise.race([signalled, work(host, cancellation.signal)]);
  } finally {
    await host.close();
  }
}

import { combineFiles } from "./combine.js";
import { discoverConfig } from "./discover.js";
import { absolutePath } from "./folders.js";
import { contextOf, type LoadOptions } from "./load-options.js";
import { applyOverrides } from "./overrides.js";
import { resolveSettings } from "./resolve.js";
import type { Settings } from "./settings.js";
import { requireTrust } from "./trust.js";

export type { LoadOptions, Overrides } from "./load-options.js";

/** Finds, reads and checks the config. Having none is fine. Nothing is written. */
export async function loadSettings(options: LoadOptions): Promise<Settings> {
  const { overrides = {}, workingDir } = options;
  const context = contextOf(options);
  const discovery = await discoverConfig(options, context);
  await requireTrust(discovery, context);

  const config = combineFiles(discovery.files, { ...context, chosenModel: overrides.model });
  const dataDir = workingDir ? absolutePath(workingDir, context.cwd, context.env) : undefined;
  const settings = resolveSettings(applyOverrides(config, overrides, context), context, dataDir);
  return { ...settings, files: discovery.files.map((file) => file.path) };
}

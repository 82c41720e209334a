import { combineFiles } from "./combine.js";
import type { ConfigFile } from "./config-file.js";
import { type Discovery, discoverConfig } from "./discover.js";
import { absolutePath } from "./folders.js";
import { contextOf, type LoadOptions } from "./load-options.js";
import { applyOverrides } from "./overrides.js";
import { resolveSettings } from "./resolve.js";
import { diveDefaults, resolveDive } from "./resolve-dive.js";
import type { Settings } from "./settings.js";
import type { ReadContext } from "./shape.js";
import { requireTrust } from "./trust.js";

export type { LoadOptions, Overrides } from "./load-options.js";

/** Finds, reads and checks the config. Having none is fine. Nothing is written. */
export async function loadSettings(options: LoadOptions): Promise<Settings> {
  const context = contextOf(options);
  const { files } = await discoverTrusted(options, context);
  return settingsOf(files, options, context);
}

export async function discoverTrusted(
  options: LoadOptions,
  context: ReadContext,
): Promise<Discovery> {
  const discovery = await discoverConfig(options, context);
  await requireTrust(discovery, context);
  return discovery;
}

export function settingsOf(
  files: readonly ConfigFile[],
  options: LoadOptions,
  context: ReadContext,
): Settings {
  const { overrides = {}, workingDir } = options;
  const written = combineFiles(files, { ...context, chosenModel: overrides.model });
  const config = written.over(diveDefaults(files, options, context));
  const dataDir = workingDir ? absolutePath(workingDir, context.cwd, context.env) : undefined;
  return {
    ...resolveSettings(applyOverrides(config, overrides, context), context, dataDir),
    dive: resolveDive(files, options, context),
    files: files.filter(({ isVariable }) => !isVariable).map(({ path }) => path),
  };
}

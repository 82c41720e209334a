import { combineFiles } from "./combine.js";
import type { ConfigFile } from "./config-file.js";
import { type Discovery, discoverConfig } from "./discover.js";
import type { Field } from "./field.js";
import { absolutePath } from "./folders.js";
import { contextOf, type LoadOptions } from "./load-options.js";
import { applyOverrides, overriddenKeys } from "./overrides.js";
import { resolveSettings } from "./resolve.js";
import { diveDefaults, resolveDive } from "./resolve-dive.js";
import type { Settings, TerminalSettings } from "./settings.js";
import { flag, type ReadContext, readOptional, text } from "./shape.js";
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
  const files = options.script ? [...discovery.files, options.script] : discovery.files;
  await requireTrust({ ...discovery, files }, context);
  return discovery;
}

export function settingsOf(
  files: readonly ConfigFile[],
  options: LoadOptions,
  context: ReadContext,
): Settings {
  const { workingDir } = options;
  const keys = overriddenKeys(options, context);
  const chosenModel = readOptional(text, keys.get("model"), context);
  const written = combineFiles(files, { ...context, chosenModel });
  const config = written.over(diveDefaults(files, options, context));
  const dataDir = workingDir ? absolutePath(workingDir, context.cwd, context.env) : undefined;
  return {
    ...resolveSettings(applyOverrides(config, keys, options, context), context, dataDir),
    terminal: terminalSettings([...files.map(({ root }) => root), keys], context),
    dive: resolveDive(files, options, context),
    files: files.filter(({ isVariable }) => !isVariable).map(({ path }) => path),
  };
}

/** Later layers win. */
function terminalSettings(layers: Field[], context: ReadContext): TerminalSettings {
  const isOn = (key: string): boolean => {
    const field = layers.map((layer) => layer.get(key)).findLast(({ isSet }) => isSet);
    return field !== undefined && flag.read(field, context);
  };
  return { debug: isOn("debug"), compact: isOn("compact") };
}

import { join, resolve } from "node:path";
import { MoorageError } from "../core/errors.js";
import { mapValues } from "../core/json.js";
import type { Config } from "./config.js";
import { Field } from "./field.js";
import { userFolders } from "./folders.js";
import { parseModelName } from "./model-name.js";
import { resolveServer } from "./resolve-server.js";
import { configShape, type Outline, providerShape } from "./schema.js";
import {
  DEFAULT_LIMITS,
  type Environment,
  PROVIDER_TYPES,
  type ProviderSettings,
  type ProviderType,
  type Settings,
} from "./settings.js";
import type { ReadContext } from "./shape.js";
import { refuseUnsupported, UNSUPPORTED_IN_CONFIG } from "./unsupported.js";

export interface ResolveOptions {
  env?: Environment;
  /** The folder that relative paths count from. By default, the current one. */
  baseDir?: string;
  /** Where the database goes when the config names none. By default, the user's data folder. */
  dataDir?: string;
}

/** Checks a config that was given in code. */
export function resolveConfig(config: Config, options: ResolveOptions = {}): Settings {
  const baseDir = resolve(options.baseDir ?? ".");
  const context = { env: options.env ?? process.env, cwd: baseDir, warnings: [] };
  return resolveSettings(new Field(config, { baseDir }), context, options.dataDir);
}

/** Checks a config in the native dialect. Only a fault outside its servers and providers throws. */
export function resolveSettings(root: Field, context: ReadContext, dataDir?: string): Settings {
  const config = configShape.read(refuseUnsupported(root, UNSUPPORTED_IN_CONFIG), context);
  const { initialTimeout: _start, toolCallTimeout: _call, ...limits } = config.limits ?? {};
  const dataFolder = resolve(context.cwd, dataDir ?? userFolders(context.env).data);
  return {
    model: config.model,
    fallbackModels: config.fallbackModels?.filter((model) => model !== "") ?? [],
    providers: resolveProviders(config, context),
    models: config.models ?? {},
    env: context.env,
    systemPrompt: config.systemPrompt,
    servers: Object.entries(config.mcpServers ?? {}).map(([name, entry]) =>
      resolveServer(name, entry, { ...context, shared: config }),
    ),
    permissions: { allow: [], ask: [], deny: [], ...config.permissions },
    limits: { ...DEFAULT_LIMITS, ...limits },
    database: config.database ?? join(dataFolder, "moorage.sqlite"),
    files: [],
    warnings: context.warnings,
  };
}

function resolveProviders(config: Outline, context: ReadContext): Settings["providers"] {
  const providers = mapValues(config.providers ?? {}, (entry, name) =>
    resolveProvider(name, entry, context),
  );
  const usesGemini = [config.model, ...(config.fallbackModels ?? [])].some(
    (model) => typeof model === "string" && parseModelName(model).provider === "gemini",
  );
  return usesGemini ? { gemini: { type: "google" }, ...providers } : providers;
}

function resolveProvider(name: string, entry: Field, context: ReadContext): ProviderSettings {
  try {
    const provider = providerShape.read(entry, context);
    return { ...provider, type: providerType(provider.type ?? name) };
  } catch (error) {
    if (!(error instanceof MoorageError)) throw error;
    return { type: providerType(name), problem: error.message };
  }
}

function providerType(name: string): ProviderType {
  if (name === "gemini") return "google";
  return PROVIDER_TYPES.find((type) => type === name) ?? "openai-compatible";
}

import { resolve } from "node:path";
import type { ConfigFile } from "./config-file.js";
import type { Environment } from "./settings.js";
import type { ReadContext } from "./shape.js";

/** The flags that bear on the config. Relative paths count from `cwd`. */
export interface LoadOptions {
  /** A config file in any dialect. */
  config?: string;
  /** A folder to look for the config in, and to keep the database in. */
  workingDir?: string;
  /** A folder that holds the config. */
  configDir?: string;
  /** Dive's mcp_config.json. */
  mcpConfig?: string;
  /** Dive's model_config.json. */
  modelConfig?: string;
  /** Dive's custom_rules. */
  customRules?: string;
  /** Dive's command_alias.json. */
  commandAliases?: string;
  /** For the service: named files are looked for in `workingDir` first, and need not exist yet. */
  service?: boolean;
  /** A script's front matter, which goes over the files. */
  script?: ConfigFile;
  overrides?: Overrides;
  cwd?: string;
  env?: Environment;
}

/** These beat whatever the files say. */
export interface Overrides {
  model?: string;
  /** For the provider of the chosen model, or `openai` if it names none. */
  providerUrl?: string;
  providerApiKey?: string;
  tlsSkipVerify?: boolean;
  /** Text, or the path of a file that holds it. */
  systemPrompt?: string;
  /** The path of a file that holds the system prompt. */
  promptFile?: string;
  /** 0 lifts the limit. */
  maxSteps?: number;
  maxTokens?: number;
  temperature?: number;
  topP?: number;
  topK?: number;
  stopSequences?: string[];
  stream?: boolean;
  /** For Ollama. */
  numGpuLayers?: number;
  mainGpu?: number;
  debug?: boolean;
  compact?: boolean;
}

export function contextOf(options: LoadOptions): ReadContext {
  return { env: options.env ?? process.env, cwd: resolve(options.cwd ?? "."), warnings: [] };
}

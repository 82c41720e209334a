// The config files that flags and variables name one by one.
import { existsSync } from "node:fs";
import { basename } from "node:path";
import { type ConfigFile, type FileRole, parseConfigFile, readConfigFile } from "./config-file.js";
import { SERVICE_KEYS } from "./dialects/dive.js";
import { absolutePath, locate } from "./folders.js";
import type { LoadOptions } from "./load-options.js";
import type { ReadContext } from "./shape.js";

interface DiveFile {
  role: FileRole;
  name: string;
  /** The flag that names another file. */
  option?: "mcpConfig" | "modelConfig" | "commandAliases" | "customRules";
  /** The variable that holds its text. As in Dive, it beats the flag. */
  variable: string;
}

const SERVICE_FILE = "dive_httpd.json";

export const DIVE_FILES: readonly DiveFile[] = [
  { role: "service", name: SERVICE_FILE, variable: "DIVE_SERVICE_CONFIG_CONTENT" },
  {
    role: "servers",
    name: "mcp_config.json",
    option: "mcpConfig",
    variable: "DIVE_MCP_CONFIG_CONTENT",
  },
  {
    role: "models",
    name: "model_config.json",
    option: "modelConfig",
    variable: "DIVE_MODEL_CONFIG_CONTENT",
  },
  {
    role: "aliases",
    name: "command_alias.json",
    option: "commandAliases",
    variable: "DIVE_COMMAND_ALIAS_CONTENT",
  },
  {
    role: "rules",
    name: "custom_rules",
    option: "customRules",
    variable: "DIVE_CUSTOM_RULES_CONTENT",
  },
];

/** Later files win over earlier ones. */
export async function namedFiles(
  options: LoadOptions,
  context: ReadContext,
): Promise<ConfigFile[]> {
  const config = await mainConfig(options, context);
  const others = await Promise.all(DIVE_FILES.map((file) => diveFile(file, options, context)));
  const isReplaced = others.some((file) => file?.role === config?.role);
  return [isReplaced ? undefined : config, ...others].filter((file) => file !== undefined);
}

/** `--config` names a whole config here, and the service's own file in Dive. */
async function mainConfig(
  options: LoadOptions,
  context: ReadContext,
): Promise<ConfigFile | undefined> {
  const given = options.config || (options.configDir ? undefined : context.env.MOORAGE_CONFIG);
  if (!given) return undefined;
  const file = await readNamed(given, "settings", options, context);
  const { keys } = file.root;
  const hasOnlyServiceKeys = keys.length > 0 && keys.every((key) => SERVICE_KEYS.includes(key));
  const isService = hasOnlyServiceKeys || basename(file.path) === SERVICE_FILE;
  return isService ? { ...file, role: "service" } : file;
}

async function diveFile(
  { role, option, variable }: DiveFile,
  options: LoadOptions,
  context: ReadContext,
): Promise<ConfigFile | undefined> {
  const text = context.env[variable];
  if (text) return parseConfigFile({ path: variable, role, isVariable: true }, text, context);
  const given = option && options[option];
  return given ? readNamed(given, role, options, context) : undefined;
}

function readNamed(
  given: string,
  role: FileRole,
  { service, workingDir = "." }: LoadOptions,
  context: ReadContext,
): Promise<ConfigFile> {
  const { cwd, env } = context;
  if (!service) return readConfigFile({ path: absolutePath(given, cwd, env), role }, context);

  const path = locate(given, [absolutePath(workingDir, cwd, env), cwd], env);
  if (existsSync(path)) return readConfigFile({ path, role }, context);
  context.warnings.push(`${path} does not exist yet. Saving a setting of its kind creates it.`);
  return parseConfigFile({ path, role }, "", context);
}

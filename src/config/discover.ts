import { dirname, join } from "node:path";
import { MoorageError } from "../core/errors.js";
import { type ConfigFile, type FileRole, readConfigFile } from "./config-file.js";
import { SERVICE_KEYS } from "./dialects/dive.js";
import { absolutePath, homeFolder, isSameFolder, userFolders } from "./folders.js";
import type { LoadOptions } from "./load-options.js";
import type { ReadContext } from "./shape.js";
import { isFile } from "./text-file.js";

const NATIVE_NAMES = ["moorage.json", "moorage.jsonc", "moorage.yaml", "moorage.yml"];
const MCPHOST_NAMES = [".mcphost", ".mcp"].flatMap((stem) =>
  ["yml", "yaml", "json"].map((extension) => `${stem}.${extension}`),
);
const OTHER_NAMES = [...MCPHOST_NAMES, "cleverchatty_config.json"];

export interface Discovery {
  /** Later files win over earlier ones. */
  files: ConfigFile[];
  /** Those of them that nobody named: they merely lie in the current folder. */
  strangers: ConfigFile[];
}

type Candidate = [path: string, role: FileRole];

export async function discoverConfig(
  options: LoadOptions,
  context: ReadContext,
): Promise<Discovery> {
  const named: Candidate[] = [options.mcpConfig, options.modelConfig]
    .filter((path) => path !== undefined)
    .map((path) => [absolutePath(path, context.cwd, context.env), "settings"]);
  const namedFiles = await readAll(named, context);

  const chosen = await chosenConfig(options, context);
  if (chosen) return { files: [...chosen, ...namedFiles], strangers: [] };
  if (named.length === 2) return { files: namedFiles, strangers: [] };

  // As in Dive, one of its two files may be named and the other lie in the current folder.
  const candidates = named.length > 0 ? diveFiles(context.cwd, options) : filesIn(context.cwd);
  const local = await readAll(candidates, context);
  const files = [...local, ...namedFiles];
  if (files.length > 0) return { files, strangers: isUsersOwnFolder(context) ? [] : local };
  return { files: await readAll(usersFiles(context), context), strangers: [] };
}

/** The config that would be found in this folder. */
export function readFolder(folder: string, context: ReadContext): Promise<ConfigFile[]> {
  return readAll(filesIn(folder), context);
}

/** The files that a flag or a variable points to, if any does. */
async function chosenConfig(
  options: LoadOptions,
  context: ReadContext,
): Promise<ConfigFile[] | undefined> {
  const { cwd, env } = context;
  const absolute = (path: string): string => absolutePath(path, cwd, env);
  const folders = [options.configDir, env.DIVE_CONFIG_DIR, options.workingDir].flatMap((folder) =>
    folder ? [absolute(folder)] : [],
  );

  const config = options.config || (options.configDir ? undefined : env.MOORAGE_CONFIG);
  if (config) {
    const file = await readConfigFile(absolute(config), "settings", context);
    if (!isDiveServiceFile(file)) return [file];
    const others = diveFiles(folders[0] ?? dirname(file.path), { ...options, config });
    return [file, ...(await readAll(others, context))];
  }

  if (options.configDir && filesIn(absolute(options.configDir)).length === 0) {
    const expected = "moorage.json, moorage.yaml, or Dive's mcp_config.json and model_config.json";
    const folder = absolute(options.configDir);
    throw new MoorageError("config", `${folder} holds no config. Expected ${expected}.`);
  }
  const folder = folders.find((each) => filesIn(each).length > 0);
  return folder === undefined ? undefined : readAll(filesIn(folder, options), context);
}

function isDiveServiceFile({ root }: ConfigFile): boolean {
  return root.keys.length > 0 && root.keys.every((key) => SERVICE_KEYS.includes(key));
}

/** A native file beside Dive's adds to them. */
function filesIn(folder: string, options: LoadOptions = {}): Candidate[] {
  const files = [...diveFiles(folder, options), ...firstOf(folder, NATIVE_NAMES)];
  return files.length > 0 ? files : firstOf(folder, OTHER_NAMES);
}

/** Leaves out those that `options` name a replacement for. */
function diveFiles(folder: string, options: LoadOptions): Candidate[] {
  const files: [name: string, role: FileRole, replacement?: string][] = [
    ["dive_httpd.json", "settings", options.config],
    ["mcp_config.json", "settings", options.mcpConfig],
    ["model_config.json", "settings", options.modelConfig],
    ["command_alias.json", "aliases"],
    ["custom_rules", "rules"],
  ];
  const present = files.filter(([name]) => isFile(join(folder, name)));
  if (!present.some(([, role]) => role === "settings")) return [];
  return present
    .filter(([, , replacement]) => replacement === undefined)
    .map(([name, role]) => [join(folder, name), role]);
}

function usersFiles({ env }: ReadContext): Candidate[] {
  const own = filesIn(userFolders(env).config);
  return own.length > 0 ? own : firstOf(homeFolder(env), MCPHOST_NAMES);
}

function isUsersOwnFolder({ cwd, env }: ReadContext): boolean {
  return isSameFolder(cwd, homeFolder(env)) || isSameFolder(cwd, userFolders(env).config);
}

function firstOf(folder: string, names: readonly string[]): Candidate[] {
  const path = names.map((name) => join(folder, name)).find(isFile);
  return path === undefined ? [] : [[path, "settings"]];
}

function readAll(candidates: Candidate[], context: ReadContext): Promise<ConfigFile[]> {
  return Promise.all(candidates.map(([path, role]) => readConfigFile(path, role, context)));
}

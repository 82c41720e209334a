// Where mcphost keeps its hooks. Later files win over earlier ones.
import { join } from "node:path";
import { type ConfigFile, readConfigFile } from "./config-file.js";
import { homeFolder } from "./folders.js";
import type { ReadContext } from "./shape.js";
import { isFile } from "./text-file.js";

const NAMES = ["hooks.json", "hooks.yml"];

/** They lie under `.config` on every system. */
export function usersHooksFiles(context: ReadContext): Promise<ConfigFile[]> {
  const base = context.env.XDG_CONFIG_HOME || join(homeFolder(context.env), ".config");
  return readAll(join(base, "mcphost"), context);
}

export function projectHooksFiles(folder: string, context: ReadContext): Promise<ConfigFile[]> {
  return readAll(join(folder, ".mcphost"), context);
}

function readAll(folder: string, context: ReadContext): Promise<ConfigFile[]> {
  const paths = NAMES.map((name) => join(folder, name)).filter(isFile);
  return Promise.all(paths.map((path) => readConfigFile({ path, role: "settings" }, context)));
}

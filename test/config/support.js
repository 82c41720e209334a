import { join } from "node:path";
import { loadSettings } from "../../src/config/load.js";
import { resolveConfig } from "../../src/config/resolve.js";
import { tempFolder } from "../support/folders.js";

/** A person with a `home` folder, who stands in `project`. File names start with one of them. */
export function person(files = {}, variables = {}) {
  const root = tempFolder({ "home/.keep": "", "project/.keep": "", ...files });
  const home = join(root, "home");
  const cwd = join(root, "project");
  const env = {
    HOME: home,
    USERPROFILE: home,
    XDG_CONFIG_HOME: join(home, "config"),
    APPDATA: join(home, "config"),
    ...variables,
  };
  const load = (options) => loadSettings({ cwd, env, ...options });
  return { root, home, cwd, env, load };
}

/** The settings of one file that `--config` names. */
export function loadFile(name, content, variables) {
  return person({ [`project/${name}`]: content }, variables).load({ config: name });
}

export function serverOf(entry, env = {}) {
  return resolveConfig({ mcpServers: { a: entry } }, { env }).servers[0];
}

/** A placeholder as it stands in a config, such as `${NAME}`. */
export function variable(name) {
  return `\${${name}}`;
}

import { existsSync, realpathSync } from "node:fs";
import { homedir } from "node:os";
import { isAbsolute, join, resolve } from "node:path";
import type { Environment } from "./settings.js";

export interface UserFolders {
  config: string;
  data: string;
}

export function homeFolder(env: Environment, platform = process.platform): string {
  return (platform === "win32" ? env.USERPROFILE : env.HOME) || homedir();
}

/** Moorage's own folders, where the platform wants them. They may not exist yet. */
export function userFolders(env: Environment, platform = process.platform): UserFolders {
  const home = homeFolder(env, platform);
  const inside = (variable: string | undefined, fallback: string): string =>
    join(variable && isAbsolute(variable) ? variable : join(home, fallback), "moorage");
  if (platform === "win32") {
    return {
      config: inside(env.APPDATA, "AppData/Roaming"),
      data: inside(env.LOCALAPPDATA, "AppData/Local"),
    };
  }
  const macFolder = platform === "darwin" ? "Library/Application Support" : undefined;
  return {
    config: inside(env.XDG_CONFIG_HOME, macFolder ?? ".config"),
    data: inside(env.XDG_DATA_HOME, macFolder ?? ".local/share"),
  };
}

/** Expands a leading `~/`, and no other tilde. */
export function expandTilde(text: string, env: Environment): string {
  return /^~[/\\]/.test(text) ? homeFolder(env) + text.slice(1) : text;
}

export function absolutePath(path: string, baseDir: string, env: Environment): string {
  return resolve(baseDir, path === "~" ? homeFolder(env) : expandTilde(path, env));
}

/** Counts from the first of `folders` in which the path exists, or else from the very first. */
export function locate(path: string, folders: [string, ...string[]], env: Environment): string {
  const folder = folders.find((each) => existsSync(absolutePath(path, each, env)));
  return absolutePath(path, folder ?? folders[0], env);
}

/** With links followed, if the folder exists. */
export function realFolder(folder: string): string {
  try {
    return realpathSync.native(folder);
  } catch {
    return folder;
  }
}

export function isSameFolder(one: string, other: string): boolean {
  return realFolder(one) === realFolder(other);
}

import { existsSync } from "node:fs";
import { join } from "node:path";
import { childEnvironment } from "../child-environment.js";
import { userFolders } from "../folders.js";
import type { Settings } from "../settings.js";
import { flag, list, type Members, path, type ReadContext } from "../shape.js";

export interface BuiltinsConfig {
  /** Folders that hold skills, in place of `skills` in the user's config folder. */
  skills?: string[];
  /** Give the model Moorage's own tools for the web, the shell and files. */
  localTools?: boolean;
}

export type BuiltinSettings = SkillsSettings | LocalToolsSettings;

export interface SkillsSettings {
  kind: "builtin";
  builtin: "skills";
  /** Absolute. They need not exist. */
  folders: string[];
}

/** `local` is Moorage's own set of tools, and the others are mcphost's. */
export interface LocalToolsSettings extends Workplace {
  kind: "builtin";
  builtin: "local" | "fs" | "bash" | "todo" | "fetch" | "http";
  /** For `fs`: the absolute folders that it may touch. */
  allowedDirectories?: string[];
}

/** Where commands run, and where relative paths count from. */
export interface Workplace {
  cwd: string;
  /** A command's whole environment. */
  env: Record<string, string>;
}

export const builtinMembers: Members<BuiltinsConfig> = { skills: list(path), localTools: flag };

/** By the name that each has in the catalog. */
export function builtinsOf(
  config: BuiltinsConfig & { passEnv?: string[] },
  context: ReadContext,
): Record<string, BuiltinSettings> {
  const builtins: Record<string, BuiltinSettings> = {};
  const folders = config.skills?.filter(Boolean) ?? defaultSkillFolders(context);
  if (folders.length > 0) builtins.skills = { kind: "builtin", builtin: "skills", folders };
  if (config.localTools) {
    builtins.local = { kind: "builtin", builtin: "local", ...workplaceOf(context, config.passEnv) };
  }
  return builtins;
}

export function workplaceOf({ cwd, env }: ReadContext, passEnv: string[] = []): Workplace {
  return { cwd, env: childEnvironment(env, passEnv, {}) };
}

export function skillFoldersOf({ servers }: Pick<Settings, "servers">): string[] {
  return servers.flatMap((server) =>
    server.kind === "builtin" && server.builtin === "skills" ? server.folders : [],
  );
}

function defaultSkillFolders({ env }: ReadContext): string[] {
  const folder = join(userFolders(env).config, "skills");
  return existsSync(folder) ? [folder] : [];
}

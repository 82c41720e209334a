import { flag, list, type Members, path, type ReadContext } from "../shape.js";

export interface BuiltinsConfig {
  /** Folders that hold skills. */
  skills?: string[];
  /** Give the model Moorage's own tools for the web, the shell and files. */
  localTools?: boolean;
}

export interface BuiltinSettings {
  kind: "builtin";
  builtin: "fs" | "bash" | "todo" | "fetch" | "http";
  /** For `fs`: the absolute folders that it may touch. */
  allowedDirectories: string[];
}

export const builtinMembers: Members<BuiltinsConfig> = { skills: list(path), localTools: flag };

/** By the name that each has in the catalog. */
export function builtinsOf(
  _config: BuiltinsConfig,
  _context: ReadContext,
): Record<string, BuiltinSettings> {
  return {};
}

// What Dive's files and variables say beyond the native keys.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { trimmed } from "./common-shapes.js";
import { type ConfigFile, isDiveSettings } from "./config-file.js";
import { Field } from "./field.js";
import { absolutePath, locate } from "./folders.js";
import type { LoadOptions } from "./load-options.js";
import type { DiveSettings } from "./settings.js";
import { flag, type ReadContext, readOptional, type Shape } from "./shape.js";

const DEFAULT_DATABASE = "db.sqlite";

export function resolveDive(
  files: readonly ConfigFile[],
  { workingDir }: LoadOptions,
  context: ReadContext,
): DiveSettings | undefined {
  const { cwd, env } = context;
  const read = <Value>(shape: Shape<Value>, ...keys: string[]): Value | undefined => {
    const fields = files.map(({ root }) => keys.reduce((field, key) => field.find(key), root));
    const field = fields.findLast(({ isSet }) => isSet);
    return field && readOptional(shape, field, context);
  };
  const enableTools = read(flag, "enableTools");
  const disableSystemPrompt = read(flag, "disableDiveSystemPrompt");
  const uri = read(trimmed, "db", "uri");
  const folder = diveFolder(files);
  if ([folder, enableTools, disableSystemPrompt].every((each) => each === undefined)) return;

  return {
    database: folder && databaseOf(uri, folder, context),
    // Dive's service ignores the `resource_dir` and `config_location` of its own file.
    resourceDir: absolutePath(workingDir || env.RESOURCE_DIR || ".", cwd, env),
    corsOrigin: read(trimmed, "cors_origin"),
    oauthRedirectUrl: read(trimmed, "oauth", "redirect_uri"),
    enableTools: enableTools ?? true,
    disableSystemPrompt: disableSystemPrompt ?? false,
  };
}

/** What Dive turns on unless told otherwise, as a layer under every file. */
export function diveDefaults(
  files: readonly ConfigFile[],
  options: LoadOptions,
  context: ReadContext,
): Field {
  const has = (key: string): boolean => files.some(({ root }) => root.find(key).isSet);
  const skills = context.env.DIVE_SKILL_DIR || usualSkillFolder(files, options, context);
  const defaults = {
    skills: skills && [skills],
    // Among several users, local tools would let any of them read the others' secrets.
    localTools: has("activeProvider") && !has("auth"),
  };
  return new Field(defaults, { baseDir: context.cwd, verbatim: true });
}

/** Only the service looks in the current folder, as Dive does: other commands run anywhere. */
function usualSkillFolder(
  files: readonly ConfigFile[],
  { service }: LoadOptions,
  { cwd, env }: ReadContext,
): string | undefined {
  const folder = diveFolder(files);
  if (folder === undefined) return undefined;
  if (service) return locate("skills", [folder, cwd], env);
  return [join(folder, "skills")].find(existsSync);
}

function diveFolder(files: readonly ConfigFile[]): string | undefined {
  return files.find(isDiveSettings)?.root.origin.baseDir;
}

/** Takes a URL of SQLAlchemy, in which a driver may follow the scheme after a plus sign. */
function databaseOf(
  uri: string | undefined,
  folder: string,
  { cwd, env, warnings }: ReadContext,
): string | undefined {
  if (uri === undefined) return locate(DEFAULT_DATABASE, [folder, cwd], env);
  const [, scheme, rest = ""] = /^([a-z]+)(?:\+\w+)?:\/\/(.*)$/s.exec(uri) ?? [];
  if (scheme === "postgresql" || scheme === "postgres") return `postgres://${rest}`;
  if (scheme !== "sqlite") {
    warnings.push("Dive's db.uri names neither SQLite nor PostgreSQL, so no chats are imported.");
    return undefined;
  }
  const path = rest.slice(1).replace(/\?.*/s, "");
  return path === "" || path === ":memory:" ? undefined : locate(path, [folder, cwd], env);
}

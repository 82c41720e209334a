import { basename, sep } from "node:path";
import type { Field } from "./field.js";
import { homeFolder } from "./folders.js";
import type { Environment } from "./settings.js";

// ${NAME}, Cursor's and VS Code's ${env:NAME}, and mcphost's ${env://NAME}, each with an optional
// :-default. A doubled dollar sign keeps the placeholder as text.
const PLACEHOLDER = /(\$?)\$\{(env:\/\/|env:|input:)?([A-Za-z_][\w.-]*|\/)(?::-([^{}]*))?\}/g;

/** The field's text with its placeholders filled. What they are filled with is not read again. */
export function expandVariables(field: Field, env: Environment): string {
  return expand(field, env, () => true);
}

/** For prose, which may quote code: only placeholders that say `env:` are filled. */
export function expandExplicitVariables(field: Field, env: Environment): string {
  return expand(field, env, (prefix) => prefix.startsWith("env:"));
}

function expand(field: Field, env: Environment, applies: (prefix: string) => boolean): string {
  if (field.origin.verbatim) return field.written;
  return field.written.replace(
    PLACEHOLDER,
    (whole, doubled: string, prefix: string | undefined, name: string, fallback?: string) => {
      if (!applies(prefix ?? "")) return whole;
      if (doubled) return whole.slice(1);
      if (prefix === "input:") throw inputError(field, name);
      const value = (prefix ? undefined : editorVariable(name, field, env)) ?? lookUp(env, name);
      if (fallback !== undefined) return value || fallback;
      if (value === undefined) throw unsetError(field, name);
      return value;
    },
  );
}

function lookUp(env: Environment, name: string): string | undefined {
  return Object.hasOwn(env, name) ? env[name] : undefined;
}

function editorVariable(name: string, field: Field, env: Environment): string | undefined {
  switch (name) {
    case "workspaceFolder":
      return field.origin.baseDir;
    case "workspaceFolderBasename":
      return basename(field.origin.baseDir);
    case "userHome":
      return homeFolder(env);
    case "pathSeparator":
    case "/":
      return sep;
    default:
      return undefined;
  }
}

function unsetError(field: Field, name: string): Error {
  return field.error(
    `uses the variable ${name}, which is not set. Set it, or give a default: \${${name}:-value}.`,
  );
}

function inputError(field: Field, name: string): Error {
  const variable = name.toUpperCase().replace(/\W/g, "_");
  return field.error(
    `uses the input "${name}", which only VS Code can ask for. ` +
      `Write \${env:${variable}} in its place, and set that variable.`,
  );
}

// What goes over the config's files: flags, then a script's front matter, then MCPHOST_* variables.
// All three are read as mcphost's keys.
import { toNativeConfig } from "./dialects/index.js";
import { nativeSettings, SETTING_KEYS } from "./dialects/mcphost.js";
import { Field } from "./field.js";
import { absolutePath } from "./folders.js";
import type { LoadOptions, Overrides } from "./load-options.js";
import { type ReadContext, readOptional, text } from "./shape.js";
import { plainSpelling } from "./spelling.js";
import { readTextFile } from "./text-file.js";

const KEYS = ["model", ...SETTING_KEYS];

/** The value of each key that is overridden, which knows the flag or variable that it came from. */
export function overriddenKeys(options: LoadOptions, context: ReadContext): Field {
  const fromScript = (key: string): Field | undefined => options.script?.root.get(key);
  const sources = (key: string): (Field | undefined)[] => [
    fromFlag(key, options.overrides ?? {}, context),
    fromScript(key),
    fromVariable(key, context),
  ];
  const entries = KEYS.map((key) => [key, sources(key).find((field) => field?.isSet)]);
  return given(Object.fromEntries(entries), context);
}

/** Comes before the config is checked, so that a flag can stand in for a faulty value. */
export function applyOverrides(
  written: Field,
  keys: Field,
  { script, overrides = {} }: LoadOptions,
  context: ReadContext,
): Field {
  const config = script ? withScript(written, script.root, context) : written;
  const model = keys.get("model").over(config.find("model"));
  const modelNames = ["*", ...config.get("models").keys];
  const layer = nativeSettings(keys, () => readOptional(text, model, context), modelNames, context);
  if (overrides.promptFile && !overrides.systemPrompt) {
    const file = absolutePath(overrides.promptFile, context.cwd, context.env);
    layer.systemPrompt = readTextFile(file, (message) => context.warnings.push(message)).trim();
  }
  return given({ ...layer, model: keys.get("model") }, context).over(config);
}

/** A script that names servers runs with those alone. */
function withScript(config: Field, frontMatter: Field, context: ReadContext): Field {
  const own = toNativeConfig(frontMatter.without(KEYS), context);
  const hasServers = own.find("mcpServers").keys.length > 0;
  return own.over(config.without(hasServers ? [config.spellingOf("mcpServers")] : []));
}

function fromFlag(key: string, overrides: Overrides, context: ReadContext): Field {
  const flag = Object.entries(overrides).find(
    ([name]) => plainSpelling(name) === plainSpelling(key),
  );
  return given(flag?.[1], context, `--${key}`);
}

/** mcphost keeps a key's hyphens in its variable's name, which few shells can set. */
function fromVariable(key: string, context: ReadContext): Field {
  const hyphenated = `MCPHOST_${key.toUpperCase()}`;
  const name = context.env[hyphenated] ? hyphenated : hyphenated.replaceAll("-", "_");
  const value = context.env[name];
  return given(key === "stop-sequences" ? value?.match(/\S+/g) : value, context, name);
}

function given(value: unknown, { cwd }: ReadContext, ...name: string[]): Field {
  return new Field(value, { baseDir: cwd, verbatim: true }, name);
}

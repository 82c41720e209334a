import type { JsonObject } from "../../core/json.js";
import { Field } from "../field.js";
import { absolutePath } from "../folders.js";
import { parseModelName } from "../model-name.js";
import { type BuiltinSettings, workplaceOf } from "../sections/builtins.js";
import type { Environment } from "../settings.js";
import { list, oneOf, path, prose, type ReadContext, readOptional, text } from "../shape.js";
import { isFile, readTextFile } from "../text-file.js";
import { type Dialect, type DialectContext, warnOfSkippedTls } from "./dialect.js";

const MODEL_OPTIONS = {
  maxTokens: "max-tokens",
  temperature: "temperature",
  topP: "top-p",
  topK: "top-k",
  stopSequences: "stop-sequences",
  stream: "stream",
};

/** The keys that only tune the model or mcphost's display. */
export const TUNING_KEYS: readonly string[] = [
  ...Object.values(MODEL_OPTIONS),
  ...["max-steps", "debug", "compact", "no-exit", "quiet", "num-gpu-layers", "main-gpu"],
];

export const mcphost: Dialect = {
  keys: [
    ...TUNING_KEYS,
    ...["system-prompt", "provider-url", "provider-api-key"],
    ...["prompt", "theme", "markdown-theme", "tls-skip-verify"],
  ],
  translate(root, context) {
    warnOfSkippedTls(root.get("tls-skip-verify"), context);
    return {
      systemPrompt: systemPrompt(root.get("system-prompt"), context),
      providers: providers(root, context),
      models: models(root),
      limits: root.get("max-steps").isSet ? { steps: root.get("max-steps") } : undefined,
    };
  },
  serverKeys: ["environment", "name", "options"],
  translateServer: (entry) => ({ env: entry.get("environment") }),
};

/** mcphost takes a system prompt as text, or as the path of a file that holds it. */
export function textOrFile(given: string, baseDir: string, env: Environment): string {
  const file = absolutePath(given, baseDir, env);
  return isFile(file) ? readTextFile(file).trim() : given;
}

/** The provider that an address or key given beside this model is meant for. */
export function providerOf(model: string | undefined): string {
  return parseModelName(model?.trim() ?? "").provider ?? "openai";
}

function systemPrompt(field: Field, context: ReadContext): Field | undefined {
  const given = readOptional(prose, field, context);
  if (given === undefined) return undefined;
  const { baseDir } = field.origin;
  return new Field(textOrFile(given, baseDir, context.env), { baseDir, verbatim: true });
}

/** The file's own model comes first, so that its key never goes to a provider that a flag names. */
function providers(root: Field, context: DialectContext): JsonObject | undefined {
  const baseUrl = root.get("provider-url");
  const apiKey = root.get("provider-api-key");
  if (!baseUrl.isSet && !apiKey.isSet) return undefined;
  const model = readOptional(text, root.get("model"), context) ?? context.chosenModel;
  return { [providerOf(model)]: { baseUrl, apiKey } };
}

function models(root: Field): JsonObject | undefined {
  const options = Object.entries(MODEL_OPTIONS).filter(([, key]) => root.get(key).isSet);
  if (options.length === 0) return undefined;
  return { "*": Object.fromEntries(options.map(([native, key]) => [native, root.get(key)])) };
}

/** Unfolds a command that is a list of words, and headers that are a list of "Name: value". */
export function withPlainLists(entry: Field): Field {
  const [command, ...words] = entry.get("command").items;
  const headers = entry.get("headers");
  const unfolded = entry.with({
    command,
    args: words.length > 0 ? [...words, ...entry.get("args").items] : undefined,
    headers: Array.isArray(headers.value)
      ? Object.fromEntries(headers.items.map(splitHeader))
      : undefined,
  });
  return unfolded.over(entry);
}

function splitHeader(line: Field): [string, Field] {
  const [, name, value] = /^([^:]+):(.*)$/s.exec(line.written) ?? [];
  if (name === undefined) throw line.error('must have the form "Name: value".');
  return [name.trim(), line.with(value)];
}

export function isBuiltin(entry: Field): boolean {
  return /^builtin$/i.test(entry.get("type").written);
}

export function readBuiltin(entry: Field, context: ReadContext): BuiltinSettings {
  const given = entry.get("options").find("allowed_directories");
  const folders = given.isSet && given.isScalar ? given.with([given]) : given;
  return {
    kind: "builtin",
    ...workplaceOf(context),
    builtin: oneOf(["fs", "bash", "todo", "fetch", "http"]).read(entry.get("name"), context),
    allowedDirectories: (readOptional(list(path), folders, context) ?? [context.cwd]).filter(
      Boolean,
    ),
  };
}

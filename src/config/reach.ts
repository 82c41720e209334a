// What a config could do, judged from its text alone: no variable is expanded.
import { MoorageError } from "../core/errors.js";
import { isObject } from "../core/json.js";
import { type ConfigFile, holdsSettings } from "./config-file.js";
import { isBareServerList, toNativeServer } from "./dialects/index.js";
import { isBuiltin, TUNING_KEYS } from "./dialects/mcphost.js";
import type { Field } from "./field.js";

// A list of what is safe, so that a key added later needs trust until it is put here.
const HARMLESS_KEYS = [
  ...["$schema", "model", "fallbackModels", "models", "systemPrompt", "permissions", "limits"],
  ...["budgets", "compaction"],
  ...TUNING_KEYS,
];

/** True if the file can neither start a command, nor name an address, a file or a variable. */
export function isHarmless(file: ConfigFile): boolean {
  const { root } = file;
  if (!holdsSettings(file) || isBareServerList(root)) return false;
  if (JSON.stringify(root.value).includes("${")) return false;
  // A local model is a file, which native code parses.
  const names = [
    root.find("model"),
    root.find("fallbackModels"),
    ...root.find("fallbackModels").items,
  ];
  if (names.some(({ written }) => /^\s*local\s*[/:]/i.test(written))) return false;
  // A provider's options can tell it to call other addresses.
  const models = root.get("models").entries;
  if (models.some(([, options]) => options.find("providerOptions").isSet)) return false;
  return root.entries.every(([key, field]) => HARMLESS_KEYS.includes(key) || isEmpty(field));
}

/** One line for each command that a native config starts, and each address that it reaches. */
export function describeReach(config: Field): string[] {
  const servers = config.find("mcpServers").entries.flatMap(([, entry]) => serverReach(entry));
  const providers = config.find("providers").entries.map(([, entry]) => [entry.find("baseUrl")]);
  const hooks = config.find("hooks").entries.map(([, hook]) => commandLine(hook));
  return [...servers, ...hooks, ...providers]
    .filter(([first]) => first?.isSet)
    .map((words) => words.map(quoted).join(" "));
}

/** One line for each command in one of mcphost's hooks files. */
export function describeHooks({ root }: ConfigFile): string[] {
  return root
    .find("hooks")
    .entries.flatMap(([, groups]) => groups.items)
    .flatMap((group) => group.find("hooks").items)
    .map((hook) => `sh -c ${quoted(hook.find("command"))}`);
}

function serverReach(entry: Field): Field[][] {
  if (isBuiltin(entry)) return [[entry.get("type"), entry.get("name")]];
  try {
    const server = toNativeServer(entry);
    const addresses = ["url", "openapi", "grpc", "baseUrl", "proxy"].map((key) => server.find(key));
    return [
      commandLine(server),
      ...[...addresses, ...server.find("urls").items].map((url) => [url]),
    ];
  } catch (error) {
    // An entry that cannot be read never starts.
    if (error instanceof MoorageError) return [];
    throw error;
  }
}

function commandLine(entry: Field): Field[] {
  const args = entry.find("args");
  return [entry.find("command"), ...(args.isScalar ? [args] : args.items)];
}

function quoted({ written }: Field): string {
  return /^[^\s"\p{C}]+$/u.test(written) ? written : JSON.stringify(written);
}

function isEmpty(field: Field): boolean {
  return !field.isSet || (isObject(field.value) && field.keys.length === 0);
}

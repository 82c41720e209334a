import type { JsonObject } from "../core/json.js";
import type { ConfigFile } from "./config-file.js";
import type { DialectContext } from "./dialects/dialect.js";
import { toNativeConfig } from "./dialects/index.js";
import { Field } from "./field.js";
import { requireMapping } from "./shape.js";

/** One native config from files in any dialects. Later files win over earlier ones. */
export function combineFiles(files: readonly ConfigFile[], context: DialectContext): Field {
  const isAliases = ({ role }: ConfigFile): boolean => role === "aliases";
  const ordered = [...files.filter((file) => !isAliases(file)), ...files.filter(isAliases)];
  return ordered.reduce(
    (lower, file) => layerOf(file, lower, context).over(lower),
    new Field({}, { baseDir: context.cwd }),
  );
}

function layerOf({ role, root }: ConfigFile, lower: Field, context: DialectContext): Field {
  switch (role) {
    case "rules":
      return root.with({ systemPrompt: root });
    case "aliases":
      requireMapping(root);
      return forEachServer(lower, (entry) => aliased(entry.get("command"), root));
    default:
      return toNativeConfig(root, context);
  }
}

/** The command keeps its place, and so the folder that it runs in. */
function aliased(command: Field, aliases: Field): JsonObject {
  return { command: command.with(aliases.get(command.written).value) };
}

/** A layer that changes each server of `config`. */
function forEachServer(config: Field, change: (entry: Field) => JsonObject): Field {
  const key = config.spellingOf("mcpServers");
  const servers = config.get(key);
  const changes = servers.entries
    .filter(([, entry]) => entry.keys.length > 0)
    .map(([name, entry]) => [name, entry.with(change(entry))]);
  return config.with(
    changes.length > 0 ? { [key]: servers.with(Object.fromEntries(changes)) } : {},
  );
}

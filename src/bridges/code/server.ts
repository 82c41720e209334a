import type { ServerDefinition } from "../../config/sections/code.js";
import { contentsOf } from "./contents.js";
import type { ServerParts } from "./definitions.js";
import { CodeSource } from "./source.js";

/** Gives an entry for `mcpServers` or `serve`. Throws one error that lists every fault. */
export function defineServer(parts: ServerParts): ServerDefinition {
  const contents = contentsOf(parts);
  return {
    kind: "code",
    name: contents.name,
    open: (context) => new CodeSource(contents, context),
    checkerOf: (tool) => contents.tools.get(tool)?.input,
  };
}

import type { ArgumentChecker } from "../../core/arguments.js";
import { isObject } from "../../core/json.js";
import type { Source, SourceContext } from "../../core/source.js";

/** What `defineServer` gives: an entry of `mcpServers` whose handlers run in this process. */
export interface ServerDefinition {
  readonly kind: "code";
  readonly name: string;
  /** @internal */
  open(context: SourceContext): Source;
  /** @internal The tool's own schema, which may say more than its JSON Schema does. */
  checkerOf(tool: string): ArgumentChecker | undefined;
}

export interface CodeSettings {
  kind: "code";
  definition: ServerDefinition;
}

export function isServerDefinition(value: unknown): value is ServerDefinition {
  return isObject(value) && value.kind === "code" && typeof value.open === "function";
}

import type { ArgumentChecker } from "../core/arguments.js";
import type { JsonObject } from "../core/json.js";
import type { CallContext, CallToolResult, SourceInfo, Tool } from "../core/source.js";
import type { Party } from "./server.js";

/** What a request needs to know of whoever answers it. */
export interface Respondent {
  readonly server: string;
  /** How long a request may stay silent. */
  readonly timeoutMs: number;
  /** Another tool of the same server, by its definition. */
  sibling?(definition: Tool): CatalogTool;
}

export interface CatalogTool extends Respondent {
  /** What a model sees: unique, stable, and safe for every provider. */
  readonly name: string;
  /** As the server gave it, under the server's own name. */
  readonly definition: Tool;
  /** Absent for a tool that the agent answers itself. */
  readonly source?: SourceInfo;
  /** Whoever calls it, a call that is not read-only needs a rule or an approval. */
  readonly asksFirst?: boolean;
  /** In place of the usual check against its JSON Schema. */
  readonly checker?: ArgumentChecker;
  /** Resolves when the tool can be called. Nothing of the call has left if it rejects. */
  connect(party: Party): Promise<ToolRunner>;
}

export type ToolRunner = (args: JsonObject, context: CallContext) => Promise<CallToolResult>;

/** A tool as people and programs are shown it. */
export interface ToolInfo {
  /** What a model sees. */
  name: string;
  server: string;
  /** The server's own name for it. */
  tool: string;
  description: string;
  inputSchema: JsonObject;
  outputSchema?: JsonObject;
  annotations?: Tool["annotations"];
}

export function describeTool({ name, server, definition }: CatalogTool): ToolInfo {
  const { description = "", inputSchema, outputSchema, annotations } = definition;
  return {
    name,
    server,
    tool: definition.name,
    description,
    inputSchema,
    ...(outputSchema && { outputSchema }),
    ...(annotations && { annotations }),
  };
}

export function isReadOnly(tool: CatalogTool): boolean {
  return tool.definition.annotations?.readOnlyHint === true;
}

/** Whether running a call twice does no more than running it once, by the server's own word. */
export function isRepeatable(tool: CatalogTool): boolean {
  return isReadOnly(tool) || tool.definition.annotations?.idempotentHint === true;
}

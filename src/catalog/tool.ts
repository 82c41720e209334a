import type { JsonObject } from "../core/json.js";
import type { CallContext, CallToolResult, Tool } from "../core/source.js";

export interface CatalogTool {
  /** What a model sees: unique, stable, and safe for every provider. */
  readonly name: string;
  readonly server: string;
  /** As the server gave it, under the server's own name. */
  readonly definition: Tool;
  /** How long a call may stay silent. */
  readonly timeoutMs: number;
  /** Resolves when the tool can be called. Nothing of the call has left if it rejects. */
  connect(): Promise<ToolRunner>;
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

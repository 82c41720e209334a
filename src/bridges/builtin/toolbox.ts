// What all of Moorage's own tools share: how one is declared, and how several become a source.
import { messageOf } from "../../core/errors.js";
import { type JsonObject, roundExactNumbers } from "../../core/json.js";
import type { CallContext, CallToolResult, Listings, Source, Tool } from "../../core/source.js";

export type Output = string | CallToolResult;

export interface BuiltinTool {
  definition: Tool;
  run(args: JsonObject, context: CallContext): Promise<Output>;
}

export interface Toolbox {
  tools: readonly BuiltinTool[];
  /** For the model's system prompt. */
  instructions?: string;
}

interface Declaration<Args> {
  name: string;
  description: string;
  /** A JSON Schema for each argument. The catalog checks a call against them before it runs. */
  parameters: Record<keyof Args, JsonObject>;
  required?: (keyof Args & string)[];
  /** Such a tool runs without asking. */
  isReadOnly?: boolean;
  /** What it throws becomes a result that the model reads. */
  run(args: Args, context: CallContext): Promise<Output>;
}

export function builtinTool<Args>(declaration: Declaration<Args>): BuiltinTool {
  const { name, description, parameters, required, isReadOnly = false, run } = declaration;
  const inputSchema = { type: "object", properties: parameters, ...(required && { required }) };
  return {
    definition: {
      name,
      description,
      inputSchema: inputSchema as Tool["inputSchema"],
      annotations: { readOnlyHint: isReadOnly },
    },
    run: (args, context) => run(roundExactNumbers(args) as Args, context),
  };
}

export function failure(text: string): CallToolResult {
  return { content: [{ type: "text", text }], isError: true };
}

/** Closing cancels the calls that are running, and waits for them. */
export function toolboxSource(current: () => Toolbox, onClose?: () => void): Source {
  const running = new Map<AbortController, Promise<unknown>>();
  return {
    get info() {
      return { transport: "builtin", instructions: current().instructions };
    },
    async list(kind) {
      const tools = current().tools.map(({ definition }) => definition);
      const listings: Listings = { tools, prompts: [], resources: [], resourceTemplates: [] };
      return listings[kind];
    },
    async callTool({ name }, args, context) {
      const tool = current().tools.find(({ definition }) => definition.name === name);
      if (!tool) return failure(`The tool ${name} is no longer offered.`);
      const closing = new AbortController();
      const signal = AbortSignal.any([context.signal, closing.signal]);
      const result = resultOf(tool, args, { ...context, signal });
      running.set(closing, result);
      return result.finally(() => running.delete(closing));
    },
    async close() {
      onClose?.();
      for (const call of running.keys()) call.abort();
      await Promise.allSettled(running.values());
    },
  };
}

async function resultOf(
  tool: BuiltinTool,
  args: JsonObject,
  context: CallContext,
): Promise<CallToolResult> {
  try {
    context.signal.throwIfAborted();
    const output = await tool.run(args, context);
    return typeof output === "string" ? { content: [{ type: "text", text: output }] } : output;
  } catch (error) {
    context.signal.throwIfAborted();
    return failure(messageOf(error));
  }
}

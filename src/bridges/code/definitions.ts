// What people write to make tools of their own code. All of it is promised to every later version.
import type { LoggingLevel, PromptMessage } from "@modelcontextprotocol/client";
import type { JsonObject } from "../../core/json.js";
import type { Tool } from "../../core/source.js";
import type { Accepted, Checked, Schema, Variables } from "./infer.js";
import type { ToolResult } from "./results.js";

type Awaitable<Value> = Value | Promise<Value>;
type NoArguments = { type: "object"; properties: Record<never, never> };

export interface HandlerContext {
  /** Who made the request. */
  user: string;
  /** Those of the HTTP request behind it, by lower-case name. Empty when there is none. */
  headers: Readonly<Record<string, string>>;
  /** Aborts when the request is cancelled or timed out, or the server closes. */
  signal: AbortSignal;
  /** Also renews the request's timeout. */
  progress(done: number, total?: number, message?: string): void;
  /** Goes to the server's log, and to an MCP client that listens. */
  log(level: LoggingLevel, data: unknown): void;
  /** Asks the person to fill in a form or, with no schema, to agree. Undefined if they do not. */
  elicit<const Form extends Schema = NoArguments>(
    message: string,
    schema?: Form,
  ): Promise<Checked<Form> | undefined>;
  /** Asks the caller's model, and gives the text of its reply. */
  sample(prompt: string, options?: SampleOptions): Promise<string>;
}

interface SampleOptions {
  systemPrompt?: string;
  /** Default 1024. */
  maxTokens?: number;
  temperature?: number;
}

export interface Described {
  name: string;
  /** For people, where `name` is for programs. */
  title?: string;
  description: string;
}

export interface ToolDefinition<Input = Schema, Output = Schema, Result = unknown>
  extends Described {
  inputSchema?: Input;
  /** When given, what the handler returns is checked against it. */
  outputSchema?: Output;
  annotations?: Tool["annotations"];
  /** Returns any JSON value, or a `toolResult`. What it throws is an error that the model reads. */
  handler(args: Checked<Input>, context: HandlerContext): Awaitable<Result>;
}

export interface ResourceDefinition<Uri extends string = string, Input = Schema> extends Described {
  /** A fixed address, or a template with `{name}`, `{+path}` or `{?query,names}`. */
  uri: Uri;
  mimeType?: string;
  /** Checks the template's variables, and converts them where it asks for more than text. */
  inputSchema?: Input;
  /** Returns text, bytes or any JSON value. Undefined says that there is no such resource. */
  handler(
    variables: [Input] extends [never] ? Variables<Uri> : Checked<Input>,
    context: HandlerContext,
  ): unknown;
}

export interface PromptDefinition<Input = Schema> extends Described {
  /** Arguments arrive as text, and are converted where this asks for another type. */
  inputSchema?: Input;
  /** Text is one message of the user's. */
  handler(args: Checked<Input>, context: HandlerContext): Awaitable<string | PromptMessage[]>;
}

export interface HandlerCall {
  kind: "tool" | "resource" | "prompt";
  name: string;
  /** As the handler gets them. */
  args: JsonObject;
  context: HandlerContext;
}

/** `next` runs the remaining middleware and the handler. What this returns counts as theirs. */
export type Middleware = (call: HandlerCall, next: () => Promise<unknown>) => unknown;

export interface ServerParts {
  name: string;
  version?: string;
  /** For the model's system prompt. */
  instructions?: string;
  tools?: readonly ToolDefinition[];
  resources?: readonly ResourceDefinition[];
  prompts?: readonly PromptDefinition[];
  /** Wraps every handler. The first is the outermost. */
  middleware?: readonly Middleware[];
}

// These three only infer types. `defineServer` checks them all, so as to list every fault at once.

export function defineTool<
  const Input extends Schema = NoArguments,
  const Output extends Schema = Schema,
  const Result extends Accepted<Output> | ToolResult = Accepted<Output>,
>(tool: ToolDefinition<Input, Output, Result>): ToolDefinition {
  return tool as ToolDefinition;
}

export function defineResource<Uri extends string, const Input extends Schema = never>(
  resource: ResourceDefinition<Uri, Input>,
): ResourceDefinition {
  return resource as ResourceDefinition;
}

export function definePrompt<const Input extends Schema = NoArguments>(
  prompt: PromptDefinition<Input>,
): PromptDefinition {
  return prompt as PromptDefinition;
}

import type { JsonObject } from "../../core/json.js";
import type { CallToolResult } from "../../core/source.js";
import { childEnvironment } from "../child-environment.js";
import { argument, seconds } from "../common-shapes.js";
import type { ProcessSettings } from "../settings.js";
import { list, object, path, record, type Shape, text } from "../shape.js";

const DEFAULT_TIMEOUT_SECONDS = 60;

/** A call that the rules and the person have allowed. */
export interface HookedCall {
  /** What a model sees. */
  name: string;
  server: string;
  tool: string;
  arguments: JsonObject;
  user: string;
}

type Reply<Value> = Value | undefined | Promise<Value | undefined>;

/** Gives nothing to let the call run as it is. If it throws, the call does not run. */
export type BeforeCall = (call: HookedCall) => Reply<{ deny: string } | { arguments: JsonObject }>;

/** May give another result. If it throws, the result is withheld. */
export type AfterCall = (call: HookedCall, result: CallToolResult) => Reply<CallToolResult>;

export interface HookCommand {
  command?: string;
  args?: string[];
  cwd?: string;
  env?: Record<string, string>;
  /** In seconds. Default 60. */
  timeout?: number;
}

export interface HooksConfig {
  beforeCall?: BeforeCall | HookCommand;
  afterCall?: AfterCall | HookCommand;
}

export interface HookProcess extends ProcessSettings {
  timeoutMs: number;
}

export interface Hooks {
  beforeCall?: BeforeCall | HookProcess;
  afterCall?: AfterCall | HookProcess;
}

const commandShape = object<HookCommand>({
  command: argument,
  args: list(argument),
  cwd: path,
  env: record(text),
  timeout: seconds,
});

function hook<Callback>(): Shape<Callback | HookProcess> {
  return {
    schema: commandShape.schema,
    read(field, context) {
      if (typeof field.value === "function") return field.value as Callback;
      const { command, args = [], cwd, env = {}, timeout } = commandShape.read(field, context);
      if (!command) throw field.error('needs a "command".');
      return {
        command,
        args,
        cwd: cwd ?? field.origin.baseDir,
        env: childEnvironment(context.env, [], env),
        timeoutMs: (timeout ?? DEFAULT_TIMEOUT_SECONDS) * 1000,
      };
    },
  };
}

export const hooksShape = object<Hooks>({
  beforeCall: hook<BeforeCall>(),
  afterCall: hook<AfterCall>(),
});

// Hooks fail closed: a call or a result that a hook could not judge goes no further.
import type { HookedCall, Hooks } from "../config/sections/hooks.js";
import type { Limits } from "../config/settings.js";
import { messageOf } from "../core/errors.js";
import { isObject, type JsonObject } from "../core/json.js";
import { errorResult } from "../core/results.js";
import type { CallToolResult } from "../core/source.js";
import { abortable } from "../core/waiting.js";

export interface HookContext {
  hooks: Hooks;
  limits: Limits;
  signal?: AbortSignal;
}

export async function beforeCall(
  call: HookedCall,
  context: HookContext,
): Promise<{ refusal?: string; args?: JsonObject }> {
  try {
    const reply = await consult(context.hooks.beforeCall, { call }, context);
    if (reply === undefined) return {};
    if (isObject(reply) && "deny" in reply) return { refusal: `Not run: ${String(reply.deny)}` };
    if (isObject(reply) && isObject(reply.arguments)) return { args: reply.arguments };
    throw new Error('It must give nothing, { "deny": reason } or { "arguments": {…} }.');
  } catch (error) {
    return { refusal: `Not run: the hook beforeCall stopped it. ${messageOf(error)}` };
  }
}

export async function afterCall(
  call: HookedCall,
  result: CallToolResult,
  context: HookContext,
): Promise<CallToolResult> {
  try {
    const reply = await consult(context.hooks.afterCall, { call, result }, context);
    if (reply === undefined) return result;
    if (isResult(reply)) return reply;
    throw new Error('It must give nothing, or a result with a "content" list.');
  } catch (error) {
    return errorResult(
      `The call ran, but the hook afterCall withheld its result. ${messageOf(error)}`,
    );
  }
}

async function consult(
  hook: Hooks[keyof Hooks],
  { call, result }: { call: HookedCall; result?: CallToolResult },
  { limits, signal }: HookContext,
): Promise<unknown> {
  if (!hook) return undefined;
  if (typeof hook === "function") {
    return (
      (await abortable<unknown>(Promise.resolve(hook(call, result as CallToolResult)), signal)) ??
      undefined
    );
  }
  const { runHookCommand } = await import("./hook-command.js");
  return runHookCommand(hook, { ...call, result }, limits.messageBytes, signal);
}

function isResult(value: unknown): value is CallToolResult {
  const isBlock = (block: unknown): boolean =>
    isObject(block) && (block.type !== "text" || typeof block.text === "string");
  return isObject(value) && Array.isArray(value.content) && value.content.every(isBlock);
}

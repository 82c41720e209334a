// Hooks fail closed: a call or a result that a hook could not judge goes no further.
import type { HookedCall, HookProcess, Occasion } from "../config/sections/hooks.js";
import type { Settings } from "../config/settings.js";
import { messageOf } from "../core/errors.js";
import { isObject, type JsonObject, parseJson } from "../core/json.js";
import { errorResult } from "../core/results.js";
import type { CallToolResult } from "../core/source.js";
import { abortable } from "../core/waiting.js";

type HookSettings = Pick<Settings, "hooks" | "limits">;

export function judgesResults({ hooks }: HookSettings): boolean {
  return hooks.some(({ afterCall }) => afterCall);
}

/** Each hook sees the arguments that the one before it left. */
export async function beforeCall(
  call: HookedCall,
  caller: Occasion,
  settings: HookSettings,
): Promise<{ refusal?: string; args?: JsonObject }> {
  let args: JsonObject | undefined;
  try {
    for (const hook of settings.hooks.flatMap((set) => set.beforeCall ?? [])) {
      const current = { ...call, arguments: args ?? call.arguments };
      const reply = await (typeof hook === "function"
        ? awaitReply(hook(current, occasionOf(caller)), caller)
        : askCommand(hook, current, caller, settings));
      if (isObject(reply) && "deny" in reply) return { refusal: `Not run: ${String(reply.deny)}` };
      if (reply !== undefined) args = argumentsIn(reply);
    }
    return { args };
  } catch (error) {
    return { refusal: `Not run: the hook beforeCall stopped it. ${messageOf(error)}` };
  }
}

/** Each hook sees the result that the one before it left. */
export async function afterCall(
  call: HookedCall,
  given: CallToolResult,
  caller: Occasion,
  settings: HookSettings,
): Promise<CallToolResult> {
  let result = given;
  try {
    for (const hook of settings.hooks.flatMap((set) => set.afterCall ?? [])) {
      const reply = await (typeof hook === "function"
        ? awaitReply(hook(call, result, occasionOf(caller)), caller)
        : askCommand(hook, { ...call, result }, caller, settings));
      if (reply !== undefined) result = resultIn(reply);
    }
    return result;
  } catch (error) {
    return errorResult(
      `The call ran, but the hook afterCall withheld its result. ${messageOf(error)}`,
    );
  }
}

/** A hook is handed nothing else of its caller. */
function occasionOf({ session, model, signal, onNotice }: Occasion): Occasion {
  return { session, model, signal, onNotice };
}

async function awaitReply(reply: unknown, { signal }: Occasion): Promise<unknown> {
  return (await abortable(Promise.resolve(reply), signal)) ?? undefined;
}

async function askCommand(
  hook: HookProcess,
  input: object,
  { signal }: Occasion,
  { limits }: HookSettings,
): Promise<unknown> {
  const { runHookCommand } = await import("./hook-command.js");
  const { status, output, complaint } = await runHookCommand(
    hook,
    input,
    limits.messageBytes,
    signal,
  );
  if (status !== 0) throw new Error(complaint || "It gave no reason.");
  return output === "" ? undefined : parseJson(output);
}

function argumentsIn(reply: unknown): JsonObject {
  if (isObject(reply) && isObject(reply.arguments)) return reply.arguments;
  throw new Error('It must give nothing, { "deny": reason } or { "arguments": {…} }.');
}

function resultIn(reply: unknown): CallToolResult {
  if (isResult(reply)) return reply;
  throw new Error('It must give nothing, or a result with a "content" list.');
}

export function isResult(value: unknown): value is CallToolResult {
  const isBlock = (block: unknown): boolean =>
    isObject(block) && (block.type !== "text" || typeof block.text === "string");
  return isObject(value) && Array.isArray(value.content) && value.content.every(isBlock);
}

// The one path of a tool call, whoever makes it: permit, connect, record, run, record.
import { randomUUID } from "node:crypto";
import type { Settings } from "../config/settings.js";
import type { CallRecord } from "../core/audit.js";
import { messageOf } from "../core/errors.js";
import type { JsonObject } from "../core/json.js";
import { errorResult } from "../core/results.js";
import type { CallToolResult } from "../core/source.js";
import { abortable } from "../core/waiting.js";
import type { Caller } from "./caller.js";
import { exchange, type NestedCall, signingIn } from "./exchange.js";
import { afterCall } from "./hooks.js";
import { hookedCall, type Permit, permitCall } from "./permit.js";
import { redactSecrets } from "./redact.js";
import { type CatalogTool, isRepeatable, type ToolRunner } from "./tool.js";

/**
 * Whatever goes wrong with the call is a result with `isError`. It rejects only when the caller's
 * signal aborts, or one of the caller's own methods rejects.
 */
export async function callTool(
  tool: CatalogTool,
  given: JsonObject,
  caller: Caller,
  settings: Settings,
): Promise<CallToolResult> {
  const { signal } = caller;
  const permit = await permitCall(tool, given, caller, settings);
  const record = recordOf(tool, permit, caller, settings);
  const connection = permit.refusal ?? (await connect(tool, caller));
  signal?.throwIfAborted();
  if (typeof connection === "string") {
    await caller.record({ ...record, outcome: "refused" }, false);
    return errorResult(connection);
  }

  await caller.record(record, !isRepeatable(tool));
  const startedAt = performance.now();
  const result = await exchange(
    tool,
    caller,
    settings.limits,
    (context) => connection(permit.args, context),
    nestedCallsOf(tool, caller, settings),
  ).catch((error: unknown) => (signal?.aborted ? undefined : errorResult(messageOf(error))));
  const outcome = !result || result.isError ? "failed" : "succeeded";
  await caller.record({ ...record, outcome, durationMs: performance.now() - startedAt }, false);

  if (!result) throw signal?.reason;
  if (!settings.hooks.afterCall) return result;
  return afterCall(hookedCall(tool, permit.args, caller), result, { ...settings, signal });
}

/** The means to make the call, or why there is none. */
async function connect(tool: CatalogTool, caller: Caller): Promise<ToolRunner | string> {
  try {
    return await signingIn(tool.server, caller, () =>
      abortable(tool.connect(caller), caller.signal),
    );
  } catch (error) {
    return `Not run: the server "${tool.server}" is unavailable. ${messageOf(error)}`;
  }
}

/** The steps of a tool such as a workflow take this same path. */
function nestedCallsOf(
  tool: CatalogTool,
  caller: Caller,
  settings: Settings,
): NestedCall | undefined {
  const { sibling } = tool;
  if (!sibling) return undefined;
  return (definition, args, signal) => {
    const approve: Caller["approve"] = (request, step) => caller.approve(request, step, signal);
    return callTool(sibling(definition), args, { ...caller, signal, approve }, settings);
  };
}

function recordOf(
  tool: CatalogTool,
  permit: Permit,
  caller: Caller,
  settings: Settings,
): CallRecord {
  return {
    id: randomUUID(),
    user: caller.user,
    server: tool.server,
    tool: tool.definition.name,
    arguments: redactSecrets(permit.args, tool.definition.inputSchema, settings),
    decision: permit.decision,
    outcome: "started",
    startedAt: new Date().toISOString(),
  };
}

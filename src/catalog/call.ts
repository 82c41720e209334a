// The one path of a tool call, whoever makes it: permit, connect, record, run, record.
import { AsyncResource } from "node:async_hooks";
import type { Settings } from "../config/settings.js";
import type { CallRecord } from "../core/audit.js";
import { messageOf } from "../core/errors.js";
import type { JsonObject } from "../core/json.js";
import { orderedId } from "../core/ordered-id.js";
import { errorResult } from "../core/results.js";
import type { CallToolResult } from "../core/source.js";
import { ErrorAnswer } from "../core/source-errors.js";
import { abortable } from "../core/waiting.js";
import type { CallEnd } from "../telemetry/observer.js";
import type { Caller } from "./caller.js";
import { exchange, type NestedCall, signingIn } from "./exchange.js";
import { afterCall, judgesResults } from "./hooks.js";
import { hookedCall, type Permit, permitCall } from "./permit.js";
import { redactSecrets } from "./redact.js";
import { type CatalogTool, isRepeatable, type ToolRunner } from "./tool.js";

type Call = CallEnd & { result: CallToolResult };

/**
 * Whatever goes wrong with the call is a result with `isError`. It rejects only when the caller's
 * signal aborts, one of the caller's own methods rejects, or the caller `relaysErrors`.
 */
export async function callTool(
  tool: CatalogTool,
  given: JsonObject,
  caller: Caller,
  settings: Settings,
): Promise<CallToolResult> {
  const { telemetry, user, via, signal } = caller;
  const work = (): Promise<Call> => carryOut(tool, given, withTrace(caller), settings);
  const { result, error } = await telemetry.within(via?.trace, () =>
    telemetry.observe("call", { tool, user, via }, work, signal),
  );
  // What a hook withholds must not get round it as a relayed error.
  if (caller.relaysErrors && !judgesResults(settings) && error instanceof ErrorAnswer) throw error;
  return result;
}

async function carryOut(
  tool: CatalogTool,
  given: JsonObject,
  caller: Caller,
  settings: Settings,
): Promise<Call> {
  const { signal } = caller;
  const permit = await permitCall(tool, given, caller, settings);
  const record = recordOf(tool, permit, caller, settings);
  const connection = permit.refusal ?? (await connect(tool, caller));
  signal?.throwIfAborted();
  if (typeof connection === "string") {
    await caller.record({ ...record, outcome: "refused" }, false);
    const outcome = permit.refusal ? "refused" : "unavailable";
    return { outcome, arguments: record.arguments, result: errorResult(connection) };
  }

  await caller.record(record, !isRepeatable(tool));
  const startedAt = performance.now();
  let error: unknown;
  let result = await exchange(
    tool,
    caller,
    settings.limits,
    (context) => connection(permit.args, context),
    nestedCallsOf(tool, caller, settings),
  ).catch((cause: unknown) => {
    error = cause;
    return signal?.aborted ? undefined : errorResult(messageOf(cause));
  });
  const outcome = !result || result.isError ? "failed" : "succeeded";
  const durationMs = performance.now() - startedAt;
  await caller.record({ durationMs, ...record, outcome }, false);

  if (!result) throw signal?.reason;
  if (judgesResults(settings)) {
    const call = hookedCall(tool, permit.args, caller);
    result = await afterCall(call, result, caller, settings);
  }
  return { outcome, arguments: record.arguments, result, error, durationMs };
}

/** Passes the running trace on to the server, and keeps what that asks of a model within it. */
function withTrace(caller: Caller): Caller {
  const { trace } = caller.telemetry;
  if (!trace) return caller;
  return {
    ...caller,
    headers: { ...caller.headers, ...trace },
    meta: { ...caller.meta, ...trace },
    requesterFor(server) {
      const requester = caller.requesterFor(server);
      return { ...requester, sample: AsyncResource.bind(requester.sample) };
    },
  };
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
    const via = { transport: "workflow", client: caller.via?.client };
    const stepCaller = { ...caller, signal, approve, via, relaysErrors: false };
    return callTool(sibling(definition), args, stepCaller, settings);
  };
}

function recordOf(
  tool: CatalogTool,
  permit: Permit,
  caller: Caller,
  settings: Settings,
): CallRecord {
  return {
    id: orderedId(),
    user: caller.user,
    server: tool.server,
    tool: tool.definition.name,
    arguments: redactSecrets(permit.args, tool.definition.inputSchema, settings),
    decision: permit.decision,
    outcome: "started",
    startedAt: new Date().toISOString(),
  };
}

// The one path of a tool call, whoever makes it: check, permit, record, run, record.
import { randomUUID } from "node:crypto";
import type { Settings } from "../config/settings.js";
import type { CallRecord } from "../core/audit.js";
import { messageOf } from "../core/errors.js";
import { isNestedDeeperThan, type JsonObject } from "../core/json.js";
import type { Answer, ApprovalRequest } from "../core/questions.js";
import type { CallToolResult, Progress } from "../core/source.js";
import { abortable } from "../core/waiting.js";
import { checkArguments } from "./arguments.js";
import { CallClock } from "./call-clock.js";
import { verdictOn } from "./policy.js";
import { redactSecrets } from "./redact.js";
import { errorResult } from "./results.js";
import { type CatalogTool, isRepeatable, type ToolRunner } from "./tool.js";

/** Whoever makes a call: a model within its turn, or a person. */
export interface Caller {
  user: string;
  /** With no rule for the tool, ask unless it says that it is read-only. */
  cautious?: boolean;
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
  approve(request: ApprovalRequest, tool: CatalogTool): Promise<Answer>;
  /** Called before the call leaves, which it then never does unless this succeeds, and after. */
  record(record: CallRecord, durable: boolean): Promise<void>;
}

type Rules = Pick<Settings, "permissions" | "limits">;

interface Permit {
  decision: CallRecord["decision"];
  args: JsonObject;
  /** Why the call may not run. */
  refusal?: string;
}

/**
 * Whatever goes wrong with the call is a result with `isError`. It rejects only when the caller's
 * signal aborts, or one of the caller's own methods rejects.
 */
export async function callTool(
  tool: CatalogTool,
  given: JsonObject,
  caller: Caller,
  rules: Rules,
): Promise<CallToolResult> {
  const permit = await prepare(tool, given, caller, rules);
  const record = recordOf(tool, permit, caller);
  const refuse = async (reason: string): Promise<CallToolResult> => {
    caller.signal?.throwIfAborted();
    await caller.record({ ...record, outcome: "refused" }, false);
    return errorResult(reason);
  };
  if (permit.refusal) return refuse(permit.refusal);

  let run: ToolRunner;
  try {
    run = await abortable(tool.connect(), caller.signal);
  } catch (error) {
    return refuse(`Not run: the server "${tool.server}" is unavailable. ${messageOf(error)}`);
  }

  await caller.record(record, !isRepeatable(tool));
  const startedAt = performance.now();
  const clock = new CallClock(tool.timeoutMs, rules.limits.callTotalMs, caller.signal);
  const result = await execute(run, permit.args, clock, caller);
  const outcome = !result || result.isError ? "failed" : "succeeded";
  await caller.record({ ...record, outcome, durationMs: performance.now() - startedAt }, false);
  if (!result) throw caller.signal?.reason;
  return result;
}

async function prepare(
  tool: CatalogTool,
  given: JsonObject,
  caller: Caller,
  rules: Rules,
): Promise<Permit> {
  const checked = await check(tool, given, rules);
  const verdict = verdictOn(tool, rules.permissions, caller.cautious);
  if (verdict === "deny") {
    const refusal = `Not run: "permissions.deny" in the config forbids ${tool.name}.`;
    return { args: checked.args, decision: "forbidden", refusal };
  }
  if (verdict === "allow" || checked.refusal) return { ...checked, decision: "allowed" };

  const answer = await caller.approve(approvalRequest(tool, checked.args), tool);
  if (answer.action === "deny") {
    const reason = answer.reason ? ` ${answer.reason}` : "";
    return { ...checked, decision: "denied", refusal: `Not run: permission was denied.${reason}` };
  }
  const approved = answer.arguments ? await check(tool, answer.arguments, rules) : checked;
  return { ...approved, decision: "approved" };
}

async function check(
  tool: CatalogTool,
  given: JsonObject,
  { limits }: Rules,
): Promise<Omit<Permit, "decision">> {
  if (isNestedDeeperThan(given, limits.messageDepth)) {
    const limit = `${limits.messageDepth} levels ("limits.messageDepth")`;
    return { args: {}, refusal: `Not run: the arguments are nested deeper than ${limit}.` };
  }
  const { args, problems } = await checkArguments(tool.definition.inputSchema, given);
  if (problems.length === 0) return { args };
  return { args, refusal: [`Invalid arguments for ${tool.name}:`, ...problems].join("\n- ") };
}

/** Undefined when the caller cancelled the call. */
async function execute(
  run: ToolRunner,
  args: JsonObject,
  clock: CallClock,
  caller: Caller,
): Promise<CallToolResult | undefined> {
  const { signal } = clock;
  const onProgress = (progress: Progress): void => {
    clock.onProgress();
    caller.onProgress?.(progress);
  };
  try {
    signal.throwIfAborted();
    return await abortable(run(args, { signal, onProgress }), signal);
  } catch (error) {
    if (caller.signal?.aborted) return undefined;
    return errorResult(messageOf(signal.aborted ? signal.reason : error));
  } finally {
    clock.stop();
  }
}

function approvalRequest(tool: CatalogTool, args: JsonObject): ApprovalRequest {
  const { name, server, definition } = tool;
  return { kind: "approval", name, server, tool: definition.name, arguments: args };
}

function recordOf(tool: CatalogTool, permit: Permit, caller: Caller): CallRecord {
  return {
    id: randomUUID(),
    user: caller.user,
    server: tool.server,
    tool: tool.definition.name,
    arguments: redactSecrets(permit.args),
    decision: permit.decision,
    outcome: "started",
    startedAt: new Date().toISOString(),
  };
}

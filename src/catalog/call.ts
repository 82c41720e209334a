// The one path of a tool call, whoever makes it: check, permit, record, run, record.
import { randomUUID } from "node:crypto";
import type { Settings } from "../config/settings.js";
import type { CallRecord } from "../core/audit.js";
import { messageOf } from "../core/errors.js";
import { isNestedDeeperThan, type JsonObject } from "../core/json.js";
import type { ApprovalRequest } from "../core/questions.js";
import type { CallToolResult } from "../core/source.js";
import { abortable } from "../core/waiting.js";
import { checkArguments } from "./arguments.js";
import type { Caller } from "./caller.js";
import { exchange, type NestedCall, signingIn } from "./exchange.js";
import { verdictOn } from "./policy.js";
import { redactSecrets } from "./redact.js";
import { errorResult } from "./results.js";
import { type CatalogTool, isRepeatable, type ToolRunner } from "./tool.js";

const NO_ANSWER =
  'It needs a person\'s approval, and none was given. "permissions.allow" lifts that.';

export type Rules = Pick<Settings, "permissions" | "limits">;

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
    run = await signingIn(tool.server, caller, () =>
      abortable(tool.connect(caller), caller.signal),
    );
  } catch (error) {
    return refuse(`Not run: the server "${tool.server}" is unavailable. ${messageOf(error)}`);
  }

  await caller.record(record, !isRepeatable(tool));
  const startedAt = performance.now();
  const result = await exchange(
    tool,
    caller,
    rules.limits,
    (context) => run(permit.args, context),
    nestedCallsOf(tool, caller, rules),
  ).catch((error: unknown) => (caller.signal?.aborted ? undefined : errorResult(messageOf(error))));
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
  if (answer.action !== "allow") {
    const reason =
      answer.action === "deny" ? `The user denied it. ${answer.reason ?? ""}` : NO_ANSWER;
    return { ...checked, decision: "denied", refusal: `Not run. ${reason}`.trim() };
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

/** The steps of a tool such as a workflow take this same path. */
function nestedCallsOf(tool: CatalogTool, caller: Caller, rules: Rules): NestedCall | undefined {
  const { sibling } = tool;
  if (!sibling) return undefined;
  return (definition, args, signal) => {
    const approve: Caller["approve"] = (request, step) => caller.approve(request, step, signal);
    return callTool(sibling(definition), args, { ...caller, signal, approve }, rules);
  };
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

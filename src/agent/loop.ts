import type { Limits } from "../config/settings.js";
import { MoorageError } from "../core/errors.js";
import { callsOf, type Message, type ToolCallPart } from "../core/messages.js";
import type { TurnOptions } from "../store/turns.js";
import { runCalls } from "./calls.js";
import { PromptFitter } from "./compaction/fitter.js";
import { messagesOfTurn, type Run } from "./context.js";
import { askModel } from "./step.js";

/**
 * Takes a turn to its answer. What comes next is always read from the stored messages, so the
 * same loop starts a turn and resumes one.
 */
export async function runLoop(run: Run): Promise<void> {
  const fitter = await PromptFitter.open(run);
  for (;;) {
    const messages = messagesOfTurn(run.journal.messages, run.turn.id);
    const calls = openCalls(messages);
    if (calls.length === 0 && messages.at(-1)?.role === "assistant") return;
    // The caller runs its own tools, and brings their results to its next turn.
    if (calls.some((call) => isForCaller(call, run.turn.options))) return;

    run.signal.throwIfAborted();
    if (calls.length > 0) {
      await runCalls(run, calls);
    } else {
      checkLimits(messages, run.services.settings.limits);
      await askModel(run, fitter);
    }
  }
}

/** The calls of the latest step that have no result yet. */
export function openCalls(messages: readonly Message[]): ToolCallPart[] {
  const [step] = latestSteps(messages, 1);
  return step?.calls.filter(({ id }) => !step.failedById.has(id)) ?? [];
}

export function isForCaller(call: ToolCallPart, { callerTools = [] }: TurnOptions): boolean {
  return callerTools.some(({ name }) => name === call.name);
}

function checkLimits(messages: readonly Message[], limits: Limits): void {
  if (messages.filter(({ role }) => role === "assistant").length >= limits.steps) {
    throw new MoorageError(
      "limit",
      `The turn reached its limit of ${limits.steps} model steps without an answer. ` +
        'Send another message to go on, or raise "limits.steps" (--max-steps).',
    );
  }
  const stuck = repeatedFailure(messages, limits.repeatedFailures);
  if (stuck) {
    throw new MoorageError(
      "limit",
      `The turn was stopped: the same call to ${stuck.name} failed ${limits.repeatedFailures} ` +
        'times in a row ("limits.repeatedFailures").',
    );
  }
}

function repeatedFailure(messages: readonly Message[], times: number): ToolCallPart | undefined {
  const failures = latestSteps(messages, times).map(({ calls, failedById }) =>
    calls.filter(({ id }) => failedById.get(id)),
  );
  if (failures.length < times) return undefined;
  return failures[0]?.find((call) =>
    failures.every((step) =>
      step.some((other) => other.name === call.name && other.arguments === call.arguments),
    ),
  );
}

interface Step {
  calls: ToolCallPart[];
  /** For each call that has a result, whether that is an error. */
  failedById: Map<string, boolean>;
}

/** The latest first. */
function latestSteps(messages: readonly Message[], count: number): Step[] {
  const steps: Step[] = [];
  let failedById = new Map<string, boolean>();
  for (const message of messages.toReversed()) {
    if (steps.length === count) break;
    if (message.role === "tool") failedById.set(message.callId, message.isError);
    if (message.role === "assistant") {
      steps.push({ calls: callsOf(message), failedById });
      failedById = new Map();
    }
  }
  return steps;
}

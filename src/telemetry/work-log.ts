import type { Log } from "./log.js";
import { type Observer, outcomeOfCall, outcomeOfStep, transportOf } from "./observer.js";
import { traceFields } from "./trace-carrier.js";

/** A line for each turn, and at `debug` for each step and call. None holds any content. */
export function workLog(log: Log): Observer {
  return {
    turn({ id, thread }, { value, seconds, trace }) {
      log.info("A turn ended", {
        user: thread.user,
        thread: thread.id,
        turn: id,
        outcome: value?.reason,
        error: value?.error?.code,
        ms: Math.round(seconds * 1000),
        ...traceFields(trace),
      });
    },
    step({ model, threadId }, ending) {
      if (!log.keeps("debug")) return;
      const reply = ending.value;
      log.debug("A model step ended", {
        thread: threadId,
        model: reply?.model ?? model,
        outcome: outcomeOfStep(ending),
        input_tokens: reply?.usage?.inputTokens,
        output_tokens: reply?.usage?.outputTokens,
        ms: Math.round(ending.seconds * 1000),
        ...traceFields(ending.trace),
      });
    },
    call(call, ending) {
      if (!log.keeps("debug")) return;
      log.debug("A tool call ended", {
        user: call.user,
        server: call.tool.server,
        tool: call.tool.definition.name,
        transport: transportOf(call),
        outcome: outcomeOfCall(ending),
        ms: Math.round(ending.seconds * 1000),
        ...traceFields(ending.trace),
      });
    },
  };
}

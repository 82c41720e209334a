import { createContext, Script } from "node:vm";

const script = new Script("work()");
let context: { work?: () => unknown } | undefined;

/** Runs synchronous work that outside text could make endless, such as a pattern. Throws at `ms`. */
export function withinTime<Result>(work: () => Result, ms: number): Result {
  context ??= createContext();
  context.work = work;
  try {
    return script.runInContext(context, { timeout: ms }) as Result;
  } finally {
    context.work = undefined;
  }
}

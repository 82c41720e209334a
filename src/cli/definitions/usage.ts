import type { Command } from "commander";
import type { Attach } from "./attach.js";

export function defineUsageCommand(program: Command, attach: Attach): void {
  const usage = program
    .command("usage")
    .description("count tokens and cost by model, in all or for one thread")
    .argument("[thread]", "only this thread")
    .option("--since <date>", "only from this day on, as YYYY-MM-DD in UTC")
    .option("--json", "print JSON");
  attach(usage, async () => (await import("../commands/usage.js")).showUsage);
}

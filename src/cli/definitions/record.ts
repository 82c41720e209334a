import { type Command, Option } from "commander";
import { withHookFlag, withListFlags } from "../flags.js";
import type { Attach } from "./attach.js";

const OUTCOMES = ["succeeded", "failed", "refused", "started"];

export function defineRecordCommands(program: Command, attach: Attach): void {
  const audit = program
    .command("audit")
    .description("list recorded tool calls, the latest first")
    .option("--server <name>", "only this server's")
    .option("--tool <name>", "only this tool's, by its server's own name for it")
    .option("--thread <id>", "only this thread's")
    .addOption(new Option("--outcome <how>", "only those that ended so").choices(OUTCOMES));
  attach(withListFlags(audit), async () => (await import("../commands/audit.js")).audit);

  const replay = program
    .command("replay <thread>")
    .description("run a thread again from the record, with no model")
    .option("--live-tools", "make its calls again, with their effects, and show what differs")
    .option("--json", "print one JSON event a line");
  attach(withHookFlag(replay), async () => (await import("../commands/replay.js")).replay);
}

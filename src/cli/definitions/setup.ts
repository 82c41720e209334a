import type { Command } from "commander";
import { withModelFlags } from "../flags.js";
import type { Attach } from "./attach.js";

export function defineSetupCommands(program: Command, attach: Attach): void {
  const doctor = program
    .command("doctor")
    .description("check the config, each server and the model")
    .option("--json", "print JSON");
  attach(withModelFlags(doctor), async () => (await import("../commands/doctor.js")).doctor);

  const trust = program
    .command("trust")
    .description("let the config in this folder start its commands")
    .option("--revoke", "take that back");
  attach(trust, async () => (await import("../commands/trust.js")).trust);
}

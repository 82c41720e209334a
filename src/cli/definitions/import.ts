import type { Command } from "commander";
import type { Attach } from "./attach.js";

export function defineImportCommand(program: Command, attach: Attach): void {
  const command = program
    .command("import")
    .description("import the chats and sign-ins of Dive")
    .argument("[database]", "a SQLite file or postgres:// address (default: that of Dive's config)")
    .option("--json", "print JSON");
  attach(command, async () => (await import("../commands/import.js")).importDatabase);
}

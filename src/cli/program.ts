// The code of a command is loaded only when it runs.
import { Command, CommanderError } from "commander";
import { VERSION } from "../core/version.js";
import type { Attach } from "./definitions/attach.js";
import { defineContentCommands } from "./definitions/content.js";
import { defineImportCommand } from "./definitions/import.js";
import { defineQuestionCommands } from "./definitions/questions.js";
import { defineRecordCommands } from "./definitions/record.js";
import { defineServeCommands } from "./definitions/serve.js";
import { defineSetupCommands } from "./definitions/setup.js";
import { defineThreadCommands } from "./definitions/threads.js";
import { defineToolCommands } from "./definitions/tools.js";
import { defineUsageCommand } from "./definitions/usage.js";
import { EXIT } from "./exit.js";
import { withConfigFlags, withTurnFlags } from "./flags.js";

export async function runProgram(argv: string[]): Promise<number> {
  let status: number = EXIT.done;
  const program = defineProgram((command, load) => {
    withConfigFlags(command).action(async () => {
      const handler = await load();
      status = await handler(...([...command.processedArgs, command.optsWithGlobals()] as never[]));
    });
  });
  try {
    await program.parseAsync(argv);
    return status;
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    return error.exitCode === 0 ? EXIT.done : EXIT.usage;
  }
}

function defineProgram(attach: Attach): Command {
  const program = new Command("moorage")
    .description("One runtime between any model and any tool. With no command, opens a chat.")
    .version(VERSION, "-v, --version", "print the version")
    .helpOption("-h, --help", "print this help")
    .helpCommand("help [command]", "print the help of a command")
    .showHelpAfterError("(add --help for usage)")
    .enablePositionalOptions()
    .exitOverride()
    .argument("[message...]", "the chat's first message")
    .option("-p, --prompt <text>", "run one turn, as `moorage run` does");
  attach(withTurnFlags(program), async () => {
    const { start } = await import("./commands/start.js");
    const names = program.commands.map((command) => command.name());
    return start.bind(undefined, names);
  });

  const run = program
    .command("run")
    .description("run one turn and print the answer")
    .argument("[prompt...]", "what to ask; piped input is added to it");
  attach(withTurnFlags(run), async () => (await import("./commands/run.js")).run);

  defineServeCommands(program, attach);
  defineToolCommands(program, attach);
  defineContentCommands(program, attach);
  defineThreadCommands(program, attach);
  defineUsageCommand(program, attach);
  defineQuestionCommands(program, attach);
  defineRecordCommands(program, attach);
  defineSetupCommands(program, attach);
  defineImportCommand(program, attach);
  return program;
}

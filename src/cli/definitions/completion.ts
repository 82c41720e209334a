import { Argument, type Command } from "commander";
import type { Attach } from "./attach.js";

export function defineCompletionCommands(program: Command, attach: Attach): void {
  const load = () => import("../commands/completion.js");
  const completion = program
    .command("completion")
    .description("print the script that completes these commands in a shell")
    .addArgument(new Argument("<shell>", "bash, zsh or fish").choices(["bash", "zsh", "fish"]));
  attach(completion, async () => (await load()).printScript);

  // What those scripts call, with the words that are typed so far.
  const suggest = program.command("__complete [words...]", { hidden: true });
  attach(suggest, async () => (await load()).printSuggestions.bind(undefined, program));
}

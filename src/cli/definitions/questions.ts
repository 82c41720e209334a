import { Argument, type Command } from "commander";
import { withEventFlags, withModelFlags } from "../flags.js";
import type { Attach } from "./attach.js";

export function defineQuestionCommands(program: Command, attach: Attach): void {
  const load = () => import("../commands/questions.js");
  const questions = program
    .command("questions")
    .description("list the questions that turns are waiting on")
    .option("--json", "print JSON");
  attach(questions, async () => (await load()).listQuestions);

  const answer = program
    .command("answer")
    .description("answer a question and finish its turn")
    .argument("<id>", "as `moorage questions` lists it")
    .addArgument(new Argument("<action>", "the answer").choices(["allow", "deny"]))
    .option("--always", "with allow: ask no more about this tool")
    .option("--arguments <json>", "with allow: run the call with these instead")
    .option("--reason <text>", "with deny: tell the model why");
  attach(withModelFlags(withEventFlags(answer)), async () => (await load()).answerQuestion);
}

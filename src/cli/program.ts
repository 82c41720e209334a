// Every command and flag. The code of a command is loaded only when it runs.
import { Argument, Command, CommanderError, Option } from "commander";
import { VERSION } from "../core/version.js";
import { EXIT } from "./exit.js";
import {
  withConfigFlags,
  withEventFlags,
  withListFlags,
  withModelFlags,
  withTurnFlags,
} from "./flags.js";

/** Takes the command's arguments and then its flags, and gives the exit status. */
type Handler = (...parameters: never[]) => Promise<number>;
type Attach = (command: Command, load: () => Promise<Handler>) => void;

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

  defineToolCommands(program, attach);
  defineThreadCommands(program, attach);
  defineQuestionCommands(program, attach);
  defineSetupCommands(program, attach);
  return program;
}

function defineToolCommands(program: Command, attach: Attach): void {
  const tools = program
    .command("tools")
    .description("list the tools that a model can call")
    .option("--search <query>", "rank them by this query");
  attach(withListFlags(tools), async () => (await import("./commands/tools.js")).listTools);

  const call = program
    .command("call")
    .description("call one tool, with no model")
    .argument("<name>", "as `moorage tools` lists it")
    .argument("[json]", "the arguments as a JSON object, or - to read them from stdin")
    .option("--json", "print the whole MCP result");
  attach(call, async () => (await import("./commands/call.js")).call);
}

function defineThreadCommands(program: Command, attach: Attach): void {
  const load = () => import("./commands/threads.js");
  const threads = program.command("threads").description("list, read and delete stored threads");
  attach(withListFlags(threads), async () => (await load()).listThreads);

  const list = threads.command("list").description("list threads, the latest first");
  attach(withListFlags(list), async () => (await load()).listThreads);

  const show = threads
    .command("show <thread>")
    .description("print a thread")
    .option("--json", "print JSON");
  attach(show, async () => (await load()).showThread);

  const search = threads.command("search <text...>").description("find threads that hold a text");
  attach(withListFlags(search), async () => (await load()).searchThreads);

  const remove = threads.command("delete <thread...>").description("delete threads");
  attach(remove, async () => (await load()).deleteThreads);

  const exporter = threads
    .command("export <thread>")
    .description("print a thread with its tool results whole")
    .addOption(new Option("--format <name>", "(default: markdown)").choices(["markdown", "json"]))
    .option("--json", "the same as --format json");
  attach(exporter, async () => (await load()).exportThread);
}

function defineQuestionCommands(program: Command, attach: Attach): void {
  const load = () => import("./commands/questions.js");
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

function defineSetupCommands(program: Command, attach: Attach): void {
  const doctor = program
    .command("doctor")
    .description("check the config, each server and the model")
    .option("--json", "print JSON");
  attach(withModelFlags(doctor), async () => (await import("./commands/doctor.js")).doctor);

  const trust = program
    .command("trust")
    .description("let the config in this folder start its commands")
    .option("--revoke", "take that back");
  attach(trust, async () => (await import("./commands/trust.js")).trust);
}

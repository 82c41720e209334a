import { nearest } from "../../config/spelling.js";
import { MoorageError } from "../../core/errors.js";
import { paint } from "../output.js";
import { table } from "../table.js";
import type { SlashCommand } from "./command.js";
import { SERVER_COMMANDS } from "./server-commands.js";
import { printLines, type Session } from "./session.js";
import { THREAD_COMMANDS } from "./thread-commands.js";

const OTHER_HELP = [
  ["/server:prompt [values]", "Send a server's prompt"],
  ["@server:uri", "Attach a resource to a message"],
  ["Ctrl-C, Esc", "Stop what is running"],
  ["Alt-Enter, \\", "Go on in a new line"],
  ["Up, Down", "Recall a message"],
  ["Tab", "Complete a command, value or resource"],
  ["Ctrl-D", "Leave"],
];

const COMMANDS: readonly SlashCommand[] = [
  { name: "/help", aliases: ["/h", "/?"], summary: "Show this list", run: help },
  ...THREAD_COMMANDS,
  ...SERVER_COMMANDS,
  { name: "/quit", aliases: ["/q", "/exit"], summary: "Leave", run: quit },
];

export const COMMAND_NAMES = COMMANDS.map(({ name }) => name);

/** A message that starts with a path, such as `/tmp/a.txt`, is no command. */
export function isSlashCommand(line: string): boolean {
  return /^\/[\w?:-]*(\s|$)/.test(line);
}

export function findCommand(word: string): SlashCommand | undefined {
  return COMMANDS.find(({ name, aliases }) => name === word || aliases?.includes(word));
}

/** A line as its first word and the rest. */
export function splitCommand(line: string): [word: string, rest: string] {
  const [word = ""] = line.split(/\s/, 1);
  return [word, line.slice(word.length).trimStart()];
}

export async function runSlashCommand(session: Session, line: string): Promise<void> {
  const [word, argument] = splitCommand(line.trimEnd());
  const command = findCommand(word);
  if (!command) {
    const meant = nearest(word, COMMAND_NAMES);
    const hint = meant ? `Did you mean ${meant}?` : "/help and /prompts list them.";
    throw new MoorageError("usage", `There is no command ${word}. ${hint}`);
  }
  if (argument === "" && command.argument?.startsWith("<")) {
    throw new MoorageError("usage", `Write ${command.name} ${command.argument}`);
  }
  if (argument !== "" && !command.argument) {
    throw new MoorageError("usage", `${command.name} takes nothing after it.`);
  }
  const { chat } = session;
  printLines(await session.follower.wait((options) => command.run(session, argument, options)));
  if (session.chat !== chat) await session.finishOpenTurn();
}

function help(): string[] {
  const commands = COMMANDS.map(({ name, argument = "", summary }) => [
    `${paint.cyan(name)} ${argument}`,
    summary,
  ]);
  return table([...commands, [], ...OTHER_HELP]);
}

function quit(session: Session): string[] {
  session.isOver = true;
  return [];
}

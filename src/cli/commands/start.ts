import { nearest } from "../../config/spelling.js";
import { MoorageError } from "../../core/errors.js";
import type { StartFlags } from "../flags.js";
import { isLive } from "../follow.js";
import { run } from "./run.js";

/** mcphost's commands that Moorage lacks, with what to do instead. */
const MCPHOST_COMMANDS: [line: RegExp, advice: string][] = [
  [/^auth( (login|logout|status)( \S+)?)?$/, "Models take API keys: see moorage doctor."],
  [/^hooks( (list|validate|init))?$/, "moorage doctor checks and lists the hooks files."],
  [/^(update-)?models( \S+)?$/, "Any model's name is taken: see moorage doctor."],
];

/** `moorage` with no command: a chat at a terminal, and one turn anywhere else. */
export async function start(
  commands: string[],
  words: string[],
  flags: StartFlags,
): Promise<number> {
  rejectMisspeltCommand(commands, words);
  if (flags.prompt === undefined) return startWith(words.join(" "), { ...flags, noExit: true });
  return startWith([flags.prompt, ...words].join(" "), flags);
}

/** Runs one turn, or with `noExit` opens the chat with it where someone is there. */
export async function startWith(prompt: string, flags: StartFlags): Promise<number> {
  if (!flags.noExit || !isLive(flags)) return run([prompt], flags);
  const { chat } = await import("../chat/chat.js");
  return chat(prompt, flags);
}

/** A slip of the finger should not become a prompt to a model with tools. */
function rejectMisspeltCommand(commands: string[], words: string[]): void {
  const [first = "", ...rest] = words;
  if (!/^[a-z][a-z-]*$/.test(first)) return;
  const meant = nearest(first, commands);
  const [, advice] = MCPHOST_COMMANDS.find(([line]) => line.test(words.join(" "))) ?? [];
  if (!meant && !advice && rest.length > 0) return;
  const hint = advice ?? (meant ? `Did you mean "${meant}"?` : "See moorage --help.");
  throw new MoorageError(
    "usage",
    `There is no command "${first}". ${hint} To send it as a prompt, use moorage run.`,
  );
}

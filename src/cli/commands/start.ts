import { nearest } from "../../config/spelling.js";
import { MoorageError } from "../../core/errors.js";
import type { TurnFlags } from "../flags.js";
import { isLive } from "../follow.js";
import { run } from "./run.js";

/** `moorage` with no command: a chat at a terminal, and one turn anywhere else. */
export async function start(
  commands: string[],
  words: string[],
  flags: TurnFlags & { prompt?: string },
): Promise<number> {
  rejectMisspeltCommand(commands, words);
  if (flags.prompt !== undefined) return run([flags.prompt, ...words], flags);
  if (!isLive(flags)) return run(words, flags);
  const { chat } = await import("../chat/chat.js");
  return chat(words.join(" "), flags);
}

/** A slip of the finger should not become a prompt to a model with tools. */
function rejectMisspeltCommand(commands: string[], [first = "", ...rest]: string[]): void {
  if (!/^[a-z][a-z-]*$/.test(first)) return;
  const meant = nearest(first, commands);
  if (!meant && rest.length > 0) return;
  const hint = meant ? `Did you mean "${meant}"?` : "See moorage --help.";
  throw new MoorageError(
    "usage",
    `There is no command "${first}". ${hint} To send it as a prompt, use moorage run.`,
  );
}

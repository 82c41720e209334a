import { messageOf } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import type { Answer, ApprovalRequest } from "../../core/questions.js";
import { parseArguments } from "../input.js";
import { indent, paint, plain, printAside, printError } from "../output.js";
import { Keyboard } from "./keyboard.js";
import { readLine } from "./line-editor.js";

const CHOICES = ["yes", "always", "edit", "no"] as const;

/** Asks whether a call may run, showing all of its arguments. Undefined on Ctrl-C. */
export async function askApproval(
  keyboard: Keyboard,
  request: ApprovalRequest,
  signal?: AbortSignal,
): Promise<Answer | undefined> {
  printAside(`${paint.yellow("?")} Allow ${paint.bold(request.name)}?`);
  printAside(indent(plain(stringifyJson(request.arguments, 2))));
  const menu = CHOICES.map((word) => `[${paint.bold(word[0])}]${word.slice(1)}`).join(", ");
  const ask = async (prompt: string, initial?: string): Promise<string | undefined> => {
    const result = await readLine(keyboard, { prompt: `  ${prompt} › `, initial, signal });
    return result.type === "line" ? result.text.trim() : undefined;
  };

  // A choice needs Enter, so that words typed ahead for the chat cannot approve anything.
  for (;;) {
    const typed = await ask(menu);
    if (typed === undefined) return undefined;
    const choice = CHOICES.find((word) => [word, word[0]].includes(typed.toLowerCase()));
    if (choice === "yes") return { action: "allow" };
    if (choice === "always") return { action: "allow", always: true };
    if (choice === "no")
      return { action: "deny", reason: await ask("Tell the model why (optional)") };
    const edited = choice === "edit" && (await ask("Arguments", stringifyJson(request.arguments)));
    const answer = edited ? withArguments(edited) : undefined;
    if (answer) return answer;
  }
}

/** For a command that asks one question and does not otherwise hold the keyboard. */
export async function askOnce(request: ApprovalRequest): Promise<Answer> {
  const keyboard = new Keyboard();
  try {
    return (await askApproval(keyboard, request)) ?? { action: "deny" };
  } finally {
    keyboard.close();
  }
}

function withArguments(json: string): Answer | undefined {
  try {
    return { action: "allow", arguments: parseArguments(json) };
  } catch (error) {
    printError(messageOf(error));
    return undefined;
  }
}

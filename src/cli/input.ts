import { fstatSync } from "node:fs";
import { buffer } from "node:stream/consumers";
import { isatty } from "node:tty";
import { decodeText } from "../config/text-file.js";
import { MoorageError, messageOf } from "../core/errors.js";
import { isObject, type JsonObject, parseJson } from "../core/json.js";
import { printWarning } from "./output.js";

const SOCKET_PATIENCE_MS = 1500;

/** Whether a person can be asked something. */
export function isAttended(): boolean {
  return isatty(0) && isatty(1) && isatty(2);
}

/** What was piped in, or nothing at a terminal. */
export async function readPipedInput({ optional }: { optional: boolean }): Promise<string> {
  if (isatty(0)) return "";
  // A shell's pipe is always meant. A parent program may hold a socket open and never write.
  if (optional && fstatSync(0).isSocket() && !(await hasInputSoon())) {
    printWarning(
      "Standard input is open but silent, so it is left out. Close it to skip the wait.",
    );
    return "";
  }
  return decodeText(await buffer(process.stdin));
}

function hasInputSoon(): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(() => resolve(false), SOCKET_PATIENCE_MS);
    process.stdin.once("readable", () => {
      clearTimeout(timer);
      resolve(true);
    });
  });
}

/** `subject` names the text in an error. */
export function parseObject(json: string, subject = "The arguments"): JsonObject {
  const hint = `Write a JSON object, such as {"path": "notes.txt"}, in single quotes in a shell.`;
  let value: unknown;
  try {
    value = parseJson(json);
  } catch (error) {
    throw new MoorageError("usage", `${subject} must be JSON (${messageOf(error)}). ${hint}`);
  }
  if (isObject(value)) return value;
  throw new MoorageError("usage", `${subject} must be an object. ${hint}`);
}

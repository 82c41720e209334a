import { type ErrorCode, MoorageError } from "../core/errors.js";
import { printError } from "./output.js";

export const EXIT = { done: 0, failed: 1, usage: 2, waiting: 3, cancelled: 130 } as const;

export function exitStatusOf(code: ErrorCode): number {
  return code === "config" || code === "usage" ? EXIT.usage : EXIT.failed;
}

export function reportFailure(error: unknown): number {
  if (error instanceof MoorageError) {
    printError(error.message);
    return exitStatusOf(error.code);
  }
  printError(`This is a fault in Moorage: ${error instanceof Error ? error.stack : error}`);
  return EXIT.failed;
}

import { MoorageError } from "../core/errors.js";
import { EXIT, exitStatusOf } from "./exit.js";
import { printError } from "./output.js";

/** Gives the exit status. */
export function reportFailure(error: unknown): number {
  if (error instanceof MoorageError) {
    printError(error.message);
    return exitStatusOf(error.code);
  }
  printError(`This is a fault in Moorage: ${error instanceof Error ? error.stack : error}`);
  return EXIT.failed;
}

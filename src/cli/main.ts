import { EXIT } from "./exit.js";
import { runProgram } from "./program.js";

// A reader such as `head` may leave early. The command still finishes what it has begun.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE" && error.code !== "EIO") process.exit(EXIT.failed);
  });
}

// Should the work be left with nothing to wait for, that is no success.
process.exitCode = EXIT.failed;
runProgram(process.argv)
  // Loaded late, so that --help and --version do without the code that prints.
  .catch(async (error: unknown) => (await import("./failure.js")).reportFailure(error))
  .then(exitOnceWritten);

/** Exits rather than wait for stray handles, but only once the output has left. */
function exitOnceWritten(status: number): void {
  process.stderr.write("", () => process.stdout.write("", () => process.exit(status)));
}

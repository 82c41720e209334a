#!/usr/bin/env node
import { EXIT } from "./exit.js";
import { runProgram } from "./program.js";

// A reader such as `head` may leave early. The command still finishes what it has begun.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE" && error.code !== "EIO") process.exit(EXIT.failed);
  });
}

const status = await runProgram(process.argv).catch(async (error: unknown) =>
  // Loaded late, so that --help and --version do without the code that prints.
  (await import("./failure.js")).reportFailure(error),
);

// Exit rather than wait for stray handles, but only once the output has left.
process.stderr.write("", () => process.stdout.write("", () => process.exit(status)));

import { appendFileSync, existsSync, mkdirSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { MoorageError, messageOf } from "../core/errors.js";
import type { LogSink } from "./log.js";

const FILE_BYTES = 1024 * 1024;
const OLD_FILES = 5;

/** Writes one JSON object a line to `moorage.log`, and keeps a few full files beside it. */
export function logFileIn(folder: string): LogSink {
  const path = join(folder, "moorage.log");
  try {
    mkdirSync(folder, { recursive: true });
    append(path, "");
  } catch (error) {
    throw new MoorageError("usage", `Cannot write a log in --log_dir: ${messageOf(error)}.`);
  }
  return ({ fields, ...record }) => {
    try {
      append(path, `${JSON.stringify({ ...record, ...fields })}\n`);
      if (statSync(path).size >= FILE_BYTES) rotate(path);
    } catch {
      // A full disk must not fail the work that is logged. The line has also gone to stderr.
    }
  };
}

function append(path: string, text: string): void {
  appendFileSync(path, text, { mode: 0o600 });
}

function rotate(path: string): void {
  for (let age = OLD_FILES; age > 0; age--) {
    const newer = age === 1 ? path : `${path}.${age - 1}`;
    if (existsSync(newer)) renameSync(newer, `${path}.${age}`);
  }
}

import { statSync } from "node:fs";
import { basename, delimiter, resolve, win32 } from "node:path";
import { expandTilde } from "../config/folders.js";
import type { Environment, ProcessSettings } from "../config/settings.js";
import { MoorageError } from "../core/errors.js";

export const IS_WINDOWS = process.platform === "win32";

const DEFAULT_PATH = "/usr/bin:/bin";
const DEFAULT_PATHEXT = ".COM;.EXE;.BAT;.CMD";
/** A quoted run, an escaped space or quote, white space, or any other character. */
const COMMAND_TOKEN = /"((?:\\"|[^"])*)"|'([^']*)'|\\([\s"'])|(\s+)|([\s\S])/g;

export interface Command {
  program: string;
  args: string[];
}

export interface Launch extends Command, Pick<ProcessSettings, "cwd" | "env"> {
  /** Frees what was set up for the process, once it has ended. Never rejects. */
  release?(): Promise<void>;
}

/** What to run. Throws unless both the program and its working folder exist. */
export function resolveCommand(settings: ProcessSettings): Command {
  if (kindOf(settings.cwd) !== "folder") {
    throw new MoorageError(
      "server",
      `The working folder ${settings.cwd} does not exist. Create it, or correct "cwd".`,
    );
  }
  if (findProgram(settings.command, settings))
    return { program: settings.command, args: settings.args };

  const words = settings.args.length === 0 ? splitCommandLine(settings.command) : [];
  const [program = settings.command, ...args] = words.map((word) => expandTilde(word, process.env));
  if (findProgram(program, settings)) return { program, args };
  throw new MoorageError("server", describeMissing(program, settings));
}

/** Splits into words with regard to quotes. Nothing else that a shell does is done. */
export function splitCommandLine(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [, double, single, escaped, space, other] of `${line} `.matchAll(COMMAND_TOKEN)) {
    if (other === '"' || other === "'") {
      throw new MoorageError(
        "server",
        `"command" has a ${other} that is never closed. Close it, or list the arguments in "args".`,
      );
    }
    if (space === undefined) {
      word = (word ?? "") + (double?.replaceAll('\\"', '"') ?? single ?? escaped ?? other);
    } else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return words;
}

/** Windows would look for a bare name in the working folder first, where anyone may have put it. */
export function windowsProgram(name: string): string {
  return win32.join(process.env.SystemRoot ?? "C:\\Windows", "System32", name);
}

export function findProgram(
  program: string,
  { cwd, env }: { cwd: string; env: Environment },
): string | undefined {
  const folders = isPath(program) ? [""] : searchPath(env).split(delimiter);
  const endings = [""];
  if (IS_WINDOWS) {
    folders.push("");
    endings.push(...(variable(env, "PATHEXT") ?? DEFAULT_PATHEXT).split(";"));
  }
  return folders
    .flatMap((folder) =>
      endings.map((ending) => resolve(cwd, folder.replace(/^"|"$/g, ""), program + ending)),
    )
    .find((path) => kindOf(path) === "file");
}

function describeMissing(program: string, { cwd, env }: ProcessSettings): string {
  if (isPath(program)) {
    return `The command ${resolve(cwd, program)} was not found. Correct "command".`;
  }
  return (
    `The command "${program}" was not found on the PATH (${searchPath(env)}). ` +
    'Install it, give its full path, or set PATH in the server\'s "env".'
  );
}

function isPath(program: string): boolean {
  return basename(program) !== program;
}

function searchPath(env: Environment): string {
  return variable(env, "PATH") ?? DEFAULT_PATH;
}

/** Windows ignores the case of names. */
function variable(env: Environment, name: string): string | undefined {
  if (!IS_WINDOWS) return env[name];
  return Object.entries(env).findLast(([key]) => key.toUpperCase() === name)?.[1];
}

function kindOf(path: string): "file" | "folder" | undefined {
  try {
    return statSync(path).isDirectory() ? "folder" : "file";
  } catch {
    return undefined;
  }
}

const DOWNLOADER = /(?:^|[\s/\\])(?:npx|pnpx|bunx|dlx|uvx?|pipx|docker|podman)(?:\.\w+)?(?:\s|$)/;

/** Whether the command is a launcher that may download its program before it runs it. */
export function mayDownload({ command, args }: ProcessSettings): boolean {
  return DOWNLOADER.test([command, ...args.slice(0, 2)].join(" "));
}

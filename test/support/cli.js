import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import { onTestFinished } from "vitest";
import { tempFolder } from "./folders.js";

export const CLI = resolve(process.env.MOORAGE_DIST ?? "dist", "cli.js");

/** An environment with an empty home, no provider keys, and no local model to be found. */
export function bareEnvironment(home = tempFolder()) {
  // Nothing can listen on port 0.
  const nowhere = "http://127.0.0.1:0";
  const { PATH, SystemRoot } = process.env;
  const folders = { HOME: home, USERPROFILE: home, APPDATA: home, LOCALAPPDATA: home };
  return { PATH, SystemRoot, ...folders, OLLAMA_HOST: nowhere, LMSTUDIO_BASE_URL: nowhere };
}

/**
 * Starts the built command in `cwd`, which is also its home, and stops it with the test.
 * `stdout` and `stderr` grow as it writes; `exited` gives them with its `status` and `signal`.
 */
export function startMoorage(args, { cwd = tempFolder(), env, input = "" } = {}) {
  const child = spawn(process.execPath, [CLI, ...args], {
    cwd,
    env: { ...bareEnvironment(cwd), ...env },
  });
  const run = { child, stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      run[name] += text;
    });
  }
  if (input !== null) child.stdin.on("error", () => {}).end(input);
  run.exited = once(child, "close").then(([status, signal]) => {
    return { status, signal, stdout: run.stdout, stderr: run.stderr };
  });
  onTestFinished(async () => {
    child.kill();
    await run.exited;
  });
  return run;
}

export function moorage(args, options) {
  return startMoorage(args, options).exited;
}

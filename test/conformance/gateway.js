// The server under test: the built command, in front of a fixture server.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { createInterface } from "node:readline";

const CLI = resolve(process.env.MOORAGE_DIST ?? "dist", "cli.js");
const FIXTURE = join(import.meta.dirname, "../fixtures/gateway/server.js");

export async function startGateway() {
  const folder = mkdtempSync(join(tmpdir(), "moorage-"));
  const flags = ["--port", "0", "--working_dir", folder];
  const child = spawn(process.execPath, [
    CLI,
    "gateway",
    ...flags,
    "--",
    process.execPath,
    FIXTURE,
  ]);
  const exited = once(child, "close");
  const stop = async () => {
    child.kill();
    await exited;
    rmSync(folder, { recursive: true });
  };
  for await (const line of createInterface({ input: child.stderr })) {
    const url = /Listening url="(.+)"/.exec(line)?.[1];
    if (url) return { url, stop };
    console.error(line);
  }
  throw new Error("The gateway did not start.");
}

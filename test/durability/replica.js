import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../support/postgres-server.js";

/** A real `moorage serve`, which has `folder` as its home. Resolves once it listens. */
export async function startReplica(cli, folder, config) {
  writeFileSync(join(folder, "moorage.json"), JSON.stringify(config));
  const { PATH, SystemRoot } = process.env;
  const homes = { HOME: folder, USERPROFILE: folder, APPDATA: folder, LOCALAPPDATA: folder };
  const args = ["serve", "--working_dir", folder, "--port", await freePort()];
  const child = spawn(process.execPath, [cli, ...args], {
    cwd: folder,
    env: { PATH, SystemRoot, ...homes },
    stdio: ["ignore", "ignore", "pipe"],
  });
  const exited = once(child, "exit");
  let log = "";
  const url = await new Promise((resolve, reject) => {
    child.stderr.on("data", (chunk) => {
      log += chunk;
      const [, found] = /Listening.*?(http:\/\/[\d.]+:\d+)\D/.exec(log) ?? [];
      if (found) resolve(found);
    });
    exited.then(() => reject(new Error(`The service did not start:\n${log}`)));
  });
  async function kill() {
    child.kill("SIGKILL");
    await exited;
  }
  return { url, child, exited, kill, log: () => log };
}

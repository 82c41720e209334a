import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { calling, desk, project } from "./support.js";

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** Sends the signal once a call that never ends has had its effect. */
async function signalledInMidCall(signal) {
  const script = [calling("desk__write", { ledger: "ledger.txt" }), "Recovered."];
  const place = await project(script, { mcpServers: { desk: desk() } }, { "ledger.txt": "" });
  const writers = () => readFileSync(join(place.cwd, "ledger.txt"), "utf8").match(/\d+/g) ?? [];
  const running = place.start(["run", "-c", "t", "Write it"]);
  await expect.poll(writers).toHaveLength(1);
  running.child.kill(signal);
  const ended = await running.exited;
  await expect.poll(() => isRunning(Number(writers()[0]))).toBe(false);
  return { ...place, ended, writers };
}

describe.skipIf(process.platform === "win32")("in mid-call", () => {
  test("Ctrl-C ends the turn and its server, and the thread takes the next message", async () => {
    const { run, ended, writers, lastMessages } = await signalledInMidCall("SIGINT");
    expect(ended).toMatchObject({ status: 130, stdout: "" });

    expect(await run(["run", "-c", "t", "Hi"])).toMatchObject({
      status: 0,
      stdout: "Recovered.\n",
    });
    expect(lastMessages().at(-1)).toBe("Hi");
    expect(writers()).toHaveLength(1);
  });

  test.each([
    ["SIGTERM", { status: 143 }],
    ["SIGKILL", { signal: "SIGKILL" }],
  ])("%s leaves no process, and a turn that -c finishes", async (signal, ending) => {
    const { run, ended, writers, lastMessages } = await signalledInMidCall(signal);
    expect(ended).toMatchObject(ending);

    expect(await run(["run", "-c", "t"])).toMatchObject({ status: 0, stdout: "Recovered.\n" });
    expect(lastMessages().at(-1)).toMatch(/unknown|may or may not/);
    expect(writers()).toHaveLength(1);
  });
});

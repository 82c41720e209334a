import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { localHost } from "./support.js";

/** Starts a background job that ignores a polite signal. */
const STUBBORN_JOB = `(trap "" TERM; echo > started; exec sleep 99) & echo $! > pid
until [ -s started ]; do sleep 0.01; done`;

function isRunning(folder) {
  const pid = Number(readFileSync(join(folder, "pid"), "utf8"));
  try {
    process.kill(pid, 0);
    return !(existsSync("/proc") && readFileSync(`/proc/${pid}/stat`, "utf8").includes(") Z"));
  } catch {
    return false;
  }
}

describe.skipIf(process.platform === "win32")("the shell", () => {
  test("asks, runs in the working folder, and gets no input", async () => {
    const { use, asked, folder } = localHost();

    expect((await use("local__shell", { command: "cat; pwd" })).text).toBe(`${folder}\n`);
    expect(asked).toEqual(["local__shell"]);
  });

  test("a failure shows the output and the exit code", async () => {
    expect(await localHost().use("local__shell", { command: "echo 坏 >&2; exit 3" })).toMatchObject(
      {
        isError: true,
        text: "坏\n[Exit code 3.]",
      },
    );
  });

  test("sees none of the host's secrets", async () => {
    const { use } = localHost({}, { env: { DEMO_MODEL_KEY: "canary" } });
    const { text } = await use("local__shell", { command: "env" });

    expect(text).toContain("PATH=");
    expect(text).not.toContain("canary");
  });

  test("keeps the two ends of a flood", async () => {
    const command = "echo first; yes | head -c 5000000; echo last";
    const { text } = await localHost().use("local__shell", { command });

    expect(text).toMatch(/^first\n.*\[4,800,011 characters of output were dropped.*last\n$/s);
    expect(text.length).toBeLessThan(201_000);
  });

  test("stops at its timeout", async () => {
    const { text } = await localHost().use("local__shell", { command: "sleep 99", timeout: 0.1 });

    expect(text).toBe('[Stopped after 0.1 s ("timeout").]');
  });

  test("leaves nothing running when the command ends", async () => {
    const { use, folder } = localHost();

    expect((await use("local__shell", { command: STUBBORN_JOB })).isError).toBe(false);
    await expect.poll(() => isRunning(folder)).toBe(false);
  });

  test.each(["cancelled", "closed"])("leaves nothing running when it is %s", async (how) => {
    const { host, use, folder } = localHost();
    const controller = new AbortController();
    const command = `${STUBBORN_JOB}; touch ready; wait`;
    const call = use("local__shell", { command }, controller).catch(() => {});
    await expect.poll(() => existsSync(join(folder, "ready"))).toBe(true);
    expect(isRunning(folder)).toBe(true);

    await (how === "closed" ? host.close() : controller.abort());
    await call;
    await expect.poll(() => isRunning(folder)).toBe(false);
  });
});

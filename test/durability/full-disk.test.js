import { execFileSync, spawnSync } from "node:child_process";
import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { begin, held, call as httpCall, saidIn, WITH_SHOP } from "../http/support.js";
import { newFile } from "../store/support.js";
import { call, ledger, resultsIn, testHost } from "../support/hosts.js";
import { cluster } from "./support.js";

const hasPrlimit = spawnSync("prlimit", ["--version"]).status === 0;

/** The size past which the system refuses to write to any file, for one running process. */
function limitFiles({ child }, bytes) {
  execFileSync("prlimit", ["--pid", child.pid, `--fsize=${bytes}:unlimited`]);
}

test.skipIf(!hasPrlimit)(
  "a service that cannot write stops its turn before the call, and finishes it once it can",
  async () => {
    const file = ledger();
    const append = httpCall("shop__append", { path: file.path, line: "x" });
    const gate = held(append);
    const database = newFile();
    const service = await (
      await cluster(database, [gate.step, append, "Done."], WITH_SHOP)
    ).process();
    const stream = await begin(service, { chatId: "a", message: "go" });
    await expect.poll(() => gate.isReached).toBe(true);
    limitFiles(service, statSync(`${database}-wal`).size);
    gate.release();

    expect(JSON.stringify(await stream.ended)).toMatch(/Cannot use the database.*disk has space/);
    expect(file.lines()).toEqual([]);
    expect((await service.get("/readyz")).status).toBe(503);

    limitFiles(service, "unlimited");
    await expect.poll(async () => (await saidIn(service, "a")).at(-1)).toBe("Done.");
    expect(file.lines()).toEqual(["x"]);
  },
);

test("a call whose record does not fit is not made, and any host can make it later", async () => {
  const file = ledger();
  const line = "x".repeat(50_000);
  const hooks = { beforeCall: () => fill() };
  const { host, database } = testHost([call("append", { path: file.path, line })], { hooks });
  // SQLite then answers just as it does when the disk is full.
  const fill = async () => {
    await host.runtime.store.database.read("PRAGMA max_page_count = 1");
  };

  await expect(host.chat("t").query("Go").text()).rejects.toThrow(/disk is full.*Free some disk/);
  expect(file.lines()).toEqual([]);

  const other = testHost(["Done."], { database });
  expect(await (await other.host.chat("t").resume()).text()).toBe("Done.");
  expect(await resultsIn(host.chat("t"))).toEqual(["appended"]);
  expect(file.lines()).toEqual([line]);
});

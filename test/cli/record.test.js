import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { moorage } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { call, testHost } from "../support/hosts.js";
import { filesystemServer } from "../support/mcp-servers.js";

test("a stored turn is audited, replayed, and compared with today's servers", async () => {
  const notes = tempFolder({ "plan.txt": "one\ntwo\n" });
  const path = join(notes, "plan.txt");
  const mcpServers = { files: filesystemServer(notes) };
  const { host, database } = testHost([call("files__read_text_file", { path }), "Two steps."], {
    mcpServers,
  });
  await host.chat("t").query("Read the plan").text();
  writeFileSync(path, "one\nthree\n");
  const cwd = tempFolder({ "moorage.json": { database, mcpServers } });
  const run = (...args) => moorage([...args, "--config", "moorage.json"], { cwd });

  expect((await run("audit", "--thread", "t")).stdout).toMatch(
    /allowed +succeeded.*files:read_text/,
  );
  expect(await run("replay", "t")).toMatchObject({ status: 0, stdout: "Two steps.\n" });
  expect(await run("replay", "t", "--live-tools")).toMatchObject({
    status: 1,
    stdout: expect.stringContaining(" one\n-two\n+three\n"),
  });
});

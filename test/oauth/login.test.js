import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { moorage, startMoorage } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { guardedServer, redirectFrom } from "./support.js";

const BROWSER = `#!${process.execPath}\nfetch(process.argv[2]);\n`;

async function workplace() {
  const { url, issuer } = await guardedServer();
  const config = JSON.stringify({ mcpServers: { docs: { url } } });
  const cwd = tempFolder({ "servers.json": config, browser: BROWSER });
  const argsOf = (...args) => [...args, "--config", "servers.json"];
  const run = (...args) => moorage(argsOf(...args), { cwd });
  return { cwd, issuer, argsOf, run, echo: () => run("call", "docs__echo", '{"text":"hello"}') };
}

test("over SSH, login takes the pasted redirect, and logout forgets it", async () => {
  const { cwd, issuer, argsOf, run, echo } = await workplace();
  const env = { SSH_CONNECTION: "yes" };
  const login = startMoorage(argsOf("login", "docs"), { cwd, env, input: null });
  await expect.poll(() => login.stderr).toContain("paste");
  const [link] = login.stderr.match(/^http\S+/m);
  login.child.stdin.write(`a slip\n${await redirectFrom(link)}\n`);
  const { status, stdout, stderr } = await login.exited;
  expect([status, stdout]).toEqual([0, 'Signed in to "docs", which has 1 tool.\n']);
  expect(stderr).toContain("does not belong to this sign-in");

  issuer.accessTokens.clear();
  const racers = await Promise.all([echo(), echo()]);
  expect(racers.map((racer) => racer.stdout)).toEqual(["hello\n", "hello\n"]);
  expect(issuer.grants("refresh_token")).toHaveLength(1);

  expect((await run("logout", "docs")).stdout).toContain("Signed out");
  expect((await echo()).stdout).toContain("moorage login docs");
});

test.skipIf(process.platform === "win32")("login opens the browser, and waits for it", async () => {
  const { cwd, argsOf } = await workplace();
  const env = { BROWSER: join(cwd, "browser") };
  chmodSync(env.BROWSER, 0o755);
  expect(await moorage(argsOf("login", "docs"), { cwd, env })).toMatchObject({ status: 0 });
});

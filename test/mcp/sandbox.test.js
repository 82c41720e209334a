import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { chmodSync, existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { parseHostRule } from "../../src/config/sections/sandbox.js";
import { allows } from "../../src/process/sandbox/host-filter.js";
import { tempFolder } from "../support/folders.js";
import { runs } from "../support/fuzz.js";
import { testHost } from "../support/hosts.js";
import { filesystemServer, fixturePath, scriptedProgram } from "../support/mcp-servers.js";
import { startCounter } from "./harness.js";

const TRIAL = ["--unshare-all", "--ro-bind", "/", "/", "--proc", "/proc", "true"];
const hasBubblewrap = spawnSync("bwrap", TRIAL).status === 0;
if (!hasBubblewrap) console.warn("Skipping the tests in a real sandbox: bwrap does not work here.");

const hostOf = (server) => testHost([], { mcpServers: { s: server } }).host;

function errands({ read = [], ...rules }, entry) {
  const script = fixturePath("errands.js");
  const own = [script, fileURLToPath(new URL("../../package.json", import.meta.url))];
  const sandbox = { read: [...own, ...read], ...rules };
  const host = hostOf({ command: process.execPath, args: [script], sandbox, ...entry });
  const run = async (name, args) => (await host.callTool(`s__${name}`, args)).content[0].text;
  return { host, run };
}

async function problemOf(host) {
  await expect.poll(() => host.servers()[0].state).toBe("failed");
  return host.servers()[0].error;
}

async function site() {
  const visits = [];
  const server = createServer((request, response) => {
    visits.push(request.url);
    response.end("welcome");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return { port: server.address().port, visits };
}

describe.runIf(hasBubblewrap)("in bubblewrap", () => {
  test("a server reads and writes where its rules say, and nowhere else", async () => {
    const folder = tempFolder({ "docs/a": "A", "out/b": "B", "out/kept/c": "C", "other/d": "D" });
    const at = (path) => ({ path: join(folder, path) });
    const read = [join(folder, "docs"), join(folder, "out/kept")];
    const { run } = errands({ read, write: [join(folder, "out")] }, { cwd: join(folder, "other") });

    expect(await run("read", at("docs/a"))).toBe("A");
    expect(await run("write", at("docs/a"))).toBe("EROFS");
    expect(await run("write", at("out/b"))).toBe("done");
    expect(readFileSync(at("out/b").path, "utf8")).toBe("written");
    expect(await run("write", at("out/kept/c"))).toBe("EROFS");
    expect(await run("read", at("other/d"))).toBe("ENOENT");
    await run("write", at("other/e"));
    expect(existsSync(at("other/e").path)).toBe(false);
  });

  test("a folder may be named through a link, but not through one that the server can change", async () => {
    const folder = tempFolder({ "docs/a": "A", "out/b": "B" });
    const [link, changeable] = [join(folder, "link"), join(folder, "out/link")];
    for (const path of [link, changeable]) symlinkSync(join(folder, "docs"), path);
    expect(await errands({ read: [link] }).run("read", { path: join(link, "a") })).toBe("A");

    const { host, run } = errands({ write: [join(folder, "out")] });
    expect(await run("read", { path: join(changeable, "a") })).toBe("ENOENT");
    await host.close();
    const refused = errands({ read: [changeable], write: [join(folder, "out")] });
    expect(await problemOf(refused.host)).toContain("through a link");
  });

  test("with no hosts, a server has no network", async () => {
    const { port, visits } = await site();
    expect(await errands({}).run("direct", { port })).toBe("ECONNREFUSED");
    expect(visits).toEqual([]);
  });

  test("each server reaches its own hosts, through the proxy alone", async () => {
    const [first, second] = [await site(), await site()];
    for (const [own, other] of [
      [first, second],
      [second, first],
    ]) {
      const { run } = errands({ hosts: [`127.0.0.1:${own.port}`] });
      expect(await run("proxied", { port: own.port })).toBe("welcome");
      expect(await run("tunnelled", { port: own.port })).toBe("welcome");
      expect(await run("direct", { port: own.port })).toBe("ECONNREFUSED");
      expect(await run("proxied", { port: other.port })).toContain("sandbox.hosts");
      expect(await run("tunnelled", { port: other.port })).toBe("HTTP 403");
    }
    expect([first.visits.length, second.visits.length]).toEqual([2, 2]);
  });

  test("the exit code is reported, and nothing is left behind", async () => {
    const temp = tempFolder();
    const { host, run } = errands({ hosts: ["localhost"] }, { lazy: true });
    vi.stubEnv("TMPDIR", temp);
    expect(await run("exit")).toContain("exited with code 7");
    await host.close();
    expect(readdirSync(temp)).toEqual([]);
  });

  test("server-filesystem is held to less than its own arguments allow", async () => {
    const folder = tempFolder({ "open/a": "A", "closed/b": "B" });
    const modules = fileURLToPath(new URL("../../node_modules", import.meta.url));
    const sandbox = { read: [modules, join(folder, "open")] };
    const host = hostOf({ ...filesystemServer(folder), sandbox });
    const read = (path) => host.callTool("s__read_text_file", { path: join(folder, path) });
    expect((await read("open/a")).content[0].text).toBe("A");
    expect((await read("closed/b")).isError).toBe(true);
  });

  test("a folder that does not exist is named", async () => {
    const { host } = errands({ write: [join(tempFolder(), "absent")] });
    expect(await problemOf(host)).toMatch(/absent does not exist.*"sandbox.write"/);
  });
});

describe.runIf(process.platform === "linux")("a server is refused, and never started,", () => {
  const failing = "#!/bin/sh\necho 'bwrap: No permissions to create a namespace' >&2\nexit 1\n";

  test.each([
    ["where bubblewrap is missing", {}, /not on the PATH.*Install the package "bubblewrap"/],
    ["where it may not run", { bwrap: failing }, /No permissions.*user namespaces/],
  ])("%s", async (_case, programs, message) => {
    const folder = tempFolder(programs);
    for (const name of Object.keys(programs)) chmodSync(join(folder, name), 0o755);
    vi.stubEnv("PATH", folder);
    const { startLog, pids } = startCounter();
    const host = hostOf({ ...scriptedProgram({ startLog }), sandbox: {} });
    expect(await problemOf(host)).toMatch(message);
    expect(pids()).toEqual([]);
  });
});

describe("a rule for hosts", () => {
  test.each([
    ["Example.test", "example.test", 443, true],
    ["example.test", "api.example.test", 443, false],
    ["*.example.test", "a.b.example.test", 80, true],
    ["*.example.test", "example.test", 80, false],
    ["*.example.test", "badexample.test", 80, false],
    ["bücher.test:443", "xn--bcher-kva.test", 443, true],
    ["[::1]:80", "[::1]", 81, false],
    ["*:443", "any.test", 443, true],
  ])("%s, for %s:%i, gives %s", (rule, hostname, port, expected) => {
    expect(allows(parseHostRule(rule), hostname, port)).toBe(expected);
  });

  test("never allows a name that only starts or ends like its own", () => {
    const property = fc.property(fc.domain(), fc.stringMatching(/^[a-z]{1,5}$/), (name, extra) => {
      const rule = parseHostRule(name);
      expect(allows(rule, name, 443)).toBe(true);
      expect([extra + name, `${name}.${extra}`].filter((near) => allows(rule, near, 443))).toEqual(
        [],
      );
    });
    fc.assert(property, runs());
  });

  test.each(["https://example.test", "example.test/path", "a*.test", "a.test:70000"])(
    "is refused when it is %s",
    async (rule) => {
      const host = hostOf({ ...scriptedProgram(), sandbox: { hosts: [rule] } });
      expect(await problemOf(host)).toContain("must be a host");
    },
  );
});

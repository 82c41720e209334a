import { readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadSettings } from "../../src/config/load.js";
import { UserHost } from "../../src/host.js";
import { Runtime } from "../../src/runtime.js";
import { bareEnvironment } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { hostIn, localHost } from "./support.js";

const builtinHost = (name) =>
  hostIn(tempFolder(), { mcpServers: { my: { type: "builtin", name } } });

test("local tools are off unless they are turned on", async () => {
  expect(await hostIn().toolNames()).toEqual([]);
  expect((await localHost().toolNames()).sort()).toEqual(
    ["fetch", "read_file", "shell", "write_file"].map((name) => `local__${name}`),
  );
});

test.each([
  ["fs", ["list_directory", "read_file", "write_file"]],
  ["bash", ["run_shell_cmd"]],
  ["fetch", ["fetch"]],
  ["http", ["fetch"]],
  ["todo", ["todoread", "todowrite"]],
])("mcphost's %s keeps the names of its tools", async (name, tools) => {
  expect((await builtinHost(name).toolNames()).sort()).toEqual(tools.map((tool) => `my__${tool}`));
});

test("mcphost's bash runs a command", async () => {
  const { text } = await builtinHost("bash").use("my__run_shell_cmd", { command: "echo hi" });

  expect(text.trim()).toBe("hi");
});

test("each user has a to-do list of their own", async () => {
  const { host, use } = builtinHost("todo");
  await use("my__todowrite", { todos: [{ content: "Buy tea", status: "pending" }] });
  const other = await new UserHost(host.runtime, "ada").callTool("my__todoread");

  expect((await use("my__todoread")).text).toBe("- [pending] Buy tea");
  expect(other.content[0].text).toBe("The list is empty.");
});

test("a server that is added is written to the config, and starts", async () => {
  const folder = tempFolder({ "moorage.json": '{\n  // Mine.\n  "localTools": true\n}' });
  const config = join(folder, "moorage.json");
  const load = () => loadSettings({ config, workingDir: folder, env: bareEnvironment(folder) });
  const runtime = new Runtime(await load(), async () => runtime.reconfigure(await load()));
  const host = new UserHost(runtime);
  onTestFinished(() => host.close());
  const add = (args) =>
    host.callTool("local__add_server", args, { onQuestion: () => ({ action: "allow" }) });
  const memory = resolve("node_modules/@modelcontextprotocol/server-memory/dist/index.js");
  const entry = { name: "notes", command: process.execPath, args: [memory] };

  expect((await host.callTool("local__add_server", entry)).isError).toBe(true);
  expect((await add(entry)).isError).toBeFalsy();
  expect(readFileSync(config, "utf8")).toMatch(/\/\/ Mine\..*"notes"/s);
  await expect.poll(() => host.servers().find(({ name }) => name === "notes").state).toBe("ready");
  expect((await add(entry)).content[0].text).toContain("already");
  expect((await add({ name: "neither" })).content[0].text).toContain('"command" or "url"');
});

import { cpSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { userFolders } from "../../src/config/folders.js";
import { revokeTrust, trustConfig } from "../../src/config/trust.js";
import { person, variable } from "./support.js";

const URL = "http://127.0.0.1:9/";
const CONFIG = { mcpServers: { a: { command: "node", args: ["two words", variable("KEY")] } } };
const UNTRUSTED = /not trusted yet.*`moorage trust`/;

test.each([
  ["moorage.json", CONFIG],
  ["moorage.json", { MCPSERVERS: CONFIG.mcpServers }],
  ["moorage.json", { model: { command: "node" } }],
  ["moorage.json", { mcpServers: { a: { url: URL } } }],
  ["moorage.json", { providers: { openai: { baseUrl: URL } } }],
  ["moorage.json", { model: `ollama/${variable("KEY")}` }],
  ["moorage.json", { models: { "*": { provider_options: { a: {} } } } }],
  ["moorage.json", { database: "~/notes.db" }],
  [".mcphost.yml", "system-prompt: ~/notes.txt"],
  [".mcp.json", { mcpServers: { a: { type: "builtin", name: "bash" } } }],
  ["model_config.json", { activeProvider: "a", configs: { a: { model: "m", baseURL: URL } } }],
])("a %s in the current folder with %j needs trust", async (name, content) => {
  const error = await person({ [`project/${name}`]: content })
    .load()
    .catch((thrown) => thrown);
  expect(error).toMatchObject({ code: "config", message: expect.stringMatching(UNTRUSTED) });
  expect(error.message).toContain(name);
});

test("a harmless config just loads", async () => {
  const config = { model: "ollama/small", limits: { steps: 3 }, mcpServers: {} };
  expect((await person({ "project/moorage.json": config }).load()).model).toBe("ollama/small");
});

test("a prompt needs trust once a named file supplies tools", async () => {
  const { load } = person({ "project/model_config.json": { systemPrompt: "x" }, "m.json": CONFIG });
  await expect(load({ mcpConfig: "../m.json" })).rejects.toThrow(UNTRUSTED);
});

test("a config that is named, or is the user's own, needs no trust", async () => {
  const names = ["project/moorage.json", "home/.mcp.json", "home/config/moorage/moorage.json"];
  const { home, env, load } = person(Object.fromEntries(names.map((name) => [name, CONFIG])));
  for (const options of [
    { config: "moorage.json" },
    { workingDir: "." },
    { env: { ...env, MOORAGE_CONFIG: "moorage.json" } },
    { cwd: home },
    { cwd: join(home, "config/moorage") },
  ]) {
    expect((await load(options)).servers).toHaveLength(1);
  }
});

test("trusting shows what may run, with no secret, and lasts until it is revoked", async () => {
  const config = { ...CONFIG, providers: { lab: { baseUrl: URL } } };
  const { cwd, env, load } = person({ "project/moorage.json": config }, { KEY: "canary" });
  expect(await trustConfig({ cwd, env })).toEqual({
    files: [join(cwd, "moorage.json")],
    commands: [`node "two words" ${variable("KEY")}`, URL],
  });
  expect((await load()).servers[0].kind).toBe("mcp");
  await revokeTrust({ cwd, env });
  await expect(load()).rejects.toThrow(UNTRUSTED);
});

test("trust holds for that content in that folder only", async () => {
  const { root, cwd, env, load } = person({ "project/mcp_config.json": CONFIG });
  await trustConfig({ cwd, env });
  cpSync(cwd, join(root, "copy"), { recursive: true });
  await expect(load({ cwd: join(root, "copy") })).rejects.toThrow(UNTRUSTED);

  writeFileSync(join(cwd, "command_alias.json"), '{"node": "other"}');
  await expect(load()).rejects.toThrow(/has changed.*command_alias\.json/);
  expect((await trustConfig({ cwd, env })).commands[0]).toMatch(/^other /);

  writeFileSync(join(cwd, "mcp_config.json"), '{"a": {"command": "new"}}');
  await expect(load()).rejects.toThrow(/has changed.*mcp_config\.json/);
});

test.skipIf(process.platform === "win32")("trust is kept privately, elsewhere", async () => {
  const { cwd, env } = person({ "project/moorage.json": CONFIG });
  await trustConfig({ cwd, env, workingDir: "." });
  const folder = join(userFolders(env).data, "trusted");
  const modes = readdirSync(folder).map((name) => statSync(join(folder, name)).mode & 0o777);
  expect(modes).toEqual([0o600]);
  expect(readdirSync(cwd).sort()).toEqual([".keep", "moorage.json"]);
});

test("there must be a config to trust", async () => {
  const { cwd, env } = person({ "project/other.json": CONFIG });
  await expect(trustConfig({ cwd, env })).rejects.toThrow(/no config to trust/);
  await expect(trustConfig({ cwd, env, config: "other.json" })).rejects.toThrow(/needs no trust/);
});

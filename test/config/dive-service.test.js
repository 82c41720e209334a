import { join } from "node:path";
import { expect, test } from "vitest";
import { skillFoldersOf } from "../../src/config/sections/builtins.js";
import { loadFile, person } from "./support.js";

const servers = (name) => ({ mcpServers: { [name]: { command: name } } });
const models = (entry, rest) => ({
  activeProvider: "one",
  configs: { one: { model: "m", ...entry } },
  ...rest,
});
const commandOf = (settings) => settings.servers[0].process.command;

test("a file's text in a variable beats the flag, which beats the folders", async () => {
  const files = {
    "project/flag.json": servers("flag"),
    "work/mcp_config.json": servers("work"),
    "dive/mcp_config.json": servers("dive"),
  };
  const { env, load } = person(files, { DIVE_CONFIG_DIR: "../dive" });
  const inWork = { service: true, workingDir: "../work" };
  const withFlag = { ...inWork, mcpConfig: "flag.json" };
  const variables = { ...env, DIVE_MCP_CONFIG_CONTENT: JSON.stringify(servers("text")) };
  expect(commandOf(await load({ service: true }))).toBe("dive");
  expect(commandOf(await load(inWork))).toBe("work");
  expect(commandOf(await load(withFlag))).toBe("flag");
  expect(commandOf(await load({ ...withFlag, env: variables }))).toBe("text");
});

test("named rules and aliases apply to named servers, from the working folder", async () => {
  const { load } = person({
    "work/s.json": servers("npx"),
    "work/a.json": { npx: "/opt/npx" },
    "work/r.txt": "Be brief.",
  });
  const named = { mcpConfig: "s.json", commandAliases: "a.json", customRules: "r.txt" };
  const settings = await load({ service: true, workingDir: "../work", ...named });
  expect([commandOf(settings), settings.systemPrompt]).toEqual(["/opt/npx", "Be brief."]);
});

test("the service warns of a named file that does not exist yet", async () => {
  const { warnings } = await person().load({ service: true, modelConfig: "m.json" });
  expect(warnings).toEqual([expect.stringMatching(/m\.json does not exist yet/)]);
});

test("dive_httpd.json and the variables fill in the service's settings", async () => {
  const httpd = { cors_origin: "http://app.test", oauth: { redirect_uri: "dive://back" } };
  const { root, load } = person(
    {
      "dive/dive_httpd.json": httpd,
      "dive/model_config.json": models({}, { disableDiveSystemPrompt: true }),
    },
    { DIVE_CONFIG_DIR: "../dive", RESOURCE_DIR: "../cache", DIVE_SKILL_DIR: "../skills" },
  );
  const settings = await load({ service: true });
  expect(settings.dive).toEqual({
    database: join(root, "dive/db.sqlite"),
    resourceDir: join(root, "cache"),
    corsOrigin: "http://app.test",
    oauthRedirectUrl: "dive://back",
    enableTools: true,
    disableSystemPrompt: true,
  });
  expect(skillFoldersOf(settings)).toEqual([join(root, "skills")]);
});

test.each([
  ["sqlite:///old.db", expect.stringMatching(/project.old\.db$/)],
  ["sqlite+aiosqlite:///new.db?timeout=5", expect.stringMatching(/dive.new\.db$/)],
  ["sqlite:///:memory:", undefined],
  ["postgresql+asyncpg://u:p@db.test/dive", "postgres://u:p@db.test/dive"],
])("the database %s is found", async (uri, database) => {
  const { load } = person({ "dive/dive_httpd.json": { db: { uri } }, "project/old.db": "" });
  expect((await load({ configDir: "../dive" })).dive.database).toEqual(database);
});

test.each([
  [models(), true],
  [models({}, { enableLocalTools: false }), false],
  [models({}, { auth: { tokens: { ada: "a-token-that-is-long-enough" } } }), false],
  [{ model: "a/b" }, false],
])("local tools with %j: %s", async (config, isOn) => {
  const settings = await loadFile("c.json", config);
  expect(settings.servers.some(({ name }) => name === "local")).toBe(isOn);
});

test("toolsInPrompt becomes the model's option", async () => {
  const settings = await loadFile("c.json", models({ toolsInPrompt: true }));
  expect(settings.models).toEqual({ "openai/m": { toolsInPrompt: true } });
});

test.each([
  [{ mcpServers: { a: { url: "https://a.test", verify: false } } }, /verify .*is ignored/],
  [{ hooks: { PreToolUse: [{ matcher: "bash", hooks: [] }] } }, /PreToolUse .*is ignored/],
])("%j is ignored with a warning", async (config, warning) => {
  expect((await loadFile("c.json", config)).warnings).toEqual([expect.stringMatching(warning)]);
});

import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { describe, expect, test } from "vitest";
import { userFolders } from "../../src/config/folders.js";
import { resolveConfig } from "../../src/config/resolve.js";
import { DEFAULT_LIMITS } from "../../src/config/settings.js";
import { tempFolder } from "../support/folders.js";
import { loadFile, person, variable } from "./support.js";

describe("a config given in code", () => {
  test("may be empty", () => {
    const { env } = person();
    expect(resolveConfig({}, { env })).toMatchObject({
      servers: [],
      permissions: { allow: [], ask: [], deny: [] },
      limits: DEFAULT_LIMITS,
      database: join(userFolders(env).data, "moorage.sqlite"),
      warnings: [],
    });
  });

  test("may hold model objects", () => {
    const model = { specificationVersion: "v3", doStream() {} };
    const settings = resolveConfig({ model, fallbackModels: ["a/b", model] });
    expect(settings.model).toBe(model);
    expect(settings.fallbackModels[1]).toBe(model);
  });

  test("has its database where it says", () => {
    const baseDir = tempFolder();
    const databaseOf = (database, dataDir) =>
      resolveConfig({ database }, { baseDir, dataDir }).database;
    expect(databaseOf("a.db")).toBe(join(baseDir, "a.db"));
    expect(databaseOf(":memory:")).toBe(":memory:");
    expect(databaseOf(undefined, "data")).toBe(join(baseDir, "data", "moorage.sqlite"));
  });

  test.each([
    [{ database: "postgres://me:1/secret@db/x" }, /^(?!.*secret).*%-encoded/],
    [{ permissions: { deny: "a, b" } }, /permissions\.deny must be a list/],
    [{ limits: { steps: 1.5 } }, /limits\.steps must be a whole number/],
    [{ model: { specificationVersion: "v2", doStream() {} } }, /AI SDK 6/],
    [{ mcpServers: [] }, /mcpServers must be a mapping/],
  ])("is refused for %j", (config, message) => {
    expect(() => resolveConfig(config)).toThrow(message);
  });

  test("keeps code in a system prompt as it is", () => {
    const systemPrompt = `Write ${variable("name")} for ${variable("env:WHO")}.`;
    expect(resolveConfig({ systemPrompt }, { env: { WHO: "Ada" } }).systemPrompt).toBe(
      `Write ${variable("name")} for Ada.`,
    );
  });
});

describe("a provider", () => {
  test("takes its type from its name", () => {
    const providers = { ollama: {}, gemini: {}, lab: {}, work: { type: "Azure" } };
    expect(resolveConfig({ providers }).providers).toEqual({
      ollama: { type: "ollama" },
      gemini: { type: "google" },
      lab: { type: "openai-compatible" },
      work: { type: "azure" },
    });
    expect(resolveConfig({ model: "gemini/x" }).providers).toEqual({ gemini: { type: "google" } });
  });

  test("with an unset variable is the only one marked", () => {
    const providers = { openai: { apiKey: variable("UNSET") }, groq: { apiKey: "k" } };
    expect(resolveConfig({ providers }, { env: {} }).providers).toEqual({
      openai: { type: "openai", problem: expect.stringContaining("UNSET") },
      groq: { type: "groq", apiKey: "k" },
    });
  });
});

describe("a key", () => {
  test("that is misspelt gets a warning with the nearest one", async () => {
    const text = "permisions: {}\nmcpServers:\n  a:\n    command: x\n    agrs: []\nzebra: 1";
    expect((await loadFile("c.yml", text)).warnings).toEqual([
      expect.stringMatching(/c\.yml:1: permisions is not a setting.*"permissions"/),
      expect.stringMatching(/c\.yml:6: zebra is not a setting, and is ignored\.$/),
      expect.stringMatching(/c\.yml:5: mcpServers\.a\.agrs .*"args"/),
    ]);
  });

  test("is read in any case, with or without hyphens and underscores", () => {
    const settings = resolveConfig({ providers: { lab: { baseURL: "http://a/", api_key: "k" } } });
    expect(settings.providers.lab).toMatchObject({ baseUrl: "http://a/", apiKey: "k" });
    expect(settings.warnings).toEqual([]);
  });
});

test.each([
  ["linux", ".config", ".local/share"],
  ["darwin", "Library/Application Support", "Library/Application Support"],
  ["win32", "AppData/Roaming", "AppData/Local"],
])("the user's folders on %s ignore empty and relative variables", (platform, config, data) => {
  const env = { HOME: "/h", USERPROFILE: "/h", XDG_CONFIG_HOME: "", XDG_DATA_HOME: "here" };
  expect(userFolders(env, platform)).toEqual({
    config: join("/h", config, "moorage"),
    data: join("/h", data, "moorage"),
  });
});

describe("schema.json", () => {
  const shipped = readFileSync("schema.json", "utf8");

  test("is current: run `node scripts/write-schema.js` if not", () => {
    const fresh = join(tempFolder(), "schema.json");
    execFileSync(process.execPath, ["scripts/write-schema.js", fresh]);
    expect(JSON.parse(shipped)).toEqual(JSON.parse(readFileSync(fresh, "utf8")));
  });

  test("tells a right config from a wrong one", () => {
    const isValid = new Ajv().compile(JSON.parse(shipped));
    const mcpServers = { a: { command: "x", args: ["y"], passEnv: true } };
    expect(isValid({ $schema: "schema.json", model: "a/b", mcpServers })).toBe(true);
    expect(isValid({ mcpServers: { a: { args: 7 } } })).toBe(false);
    expect(isValid({ modle: "a/b" })).toBe(false);
  });
});

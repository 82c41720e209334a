import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { person, variable } from "./support.js";

const URL = "http://127.0.0.1:9/v1";

describe("finding the config", () => {
  test("takes flags, variables, the working folder, the current one, then the user's", async () => {
    const found = [
      "work/moorage.yaml",
      "project/moorage.json",
      "home/config/moorage/moorage.json",
      "home/.mcphost.yml",
      "home/.mcp.json",
    ];
    const names = ["flag.json", "variable.json", "dive/mcp_config.json", ...found];
    const { root, env, load } = person(Object.fromEntries(names.map((name) => [name, {}])));
    const filesWith = async (options, variables) =>
      (await load({ workingDir: "../work", env: { ...env, ...variables }, ...options })).files;

    const dive = { DIVE_CONFIG_DIR: "../dive" };
    const both = { ...dive, MOORAGE_CONFIG: "../variable.json" };
    expect(await filesWith({ config: "../flag.json" }, both)).toEqual([join(root, names[0])]);
    expect(await filesWith({}, both)).toEqual([join(root, names[1])]);
    expect(await filesWith({}, dive)).toEqual([join(root, found[0])]);
    expect(await filesWith({ workingDir: undefined }, dive)).toEqual([join(root, names[2])]);
    for (const name of found) {
      expect(await filesWith()).toEqual([join(root, name)]);
      rmSync(join(root, name));
    }
    expect(await filesWith()).toEqual([]);
  });

  test("fails when what a flag names is not there", async () => {
    const { load } = person();
    await expect(load({ config: "absent.json" })).rejects.toThrow(/absent\.json does not exist/);
    await expect(load({ configDir: "." })).rejects.toThrow(/holds no config/);
  });

  test("counts relative paths from the file", async () => {
    const mcpServers = { a: { command: "x" }, b: { command: "x", cwd: "b" } };
    const { root, load } = person({ "etc/c.json": { database: "a.db", mcpServers } });
    expect(await load({ config: "../etc/c.json" })).toMatchObject({
      database: join(root, "etc/a.db"),
      servers: [{ process: { cwd: join(root, "etc") } }, { process: { cwd: join(root, "etc/b") } }],
    });
  });
});

describe("flags", () => {
  const withFlags = (config, overrides) =>
    person({ "project/c.json": config, "project/p.txt": "From a file.\n" }).load({
      config: "c.json",
      overrides,
    });

  test("beat the file, even its options for one model", async () => {
    const providerOptions = { a: { deep: [{ on: true }] } };
    const models = { "a/b": { temperature: 1, topK: 3, providerOptions } };
    const config = { model: variable("UNSET"), limits: { steps: 5 }, models };
    const overrides = { model: "a/b", maxSteps: 2, temperature: 0, maxTokens: 9 };
    expect(await withFlags(config, overrides)).toMatchObject({
      model: "a/b",
      limits: { steps: 2 },
      models: {
        "*": { temperature: 0, maxTokens: 9 },
        "a/b": { temperature: 0, maxTokens: 9, topK: 3, providerOptions },
      },
    });
  });

  test.each([
    [{}, undefined, "openai"],
    [{}, "plain", "openai"],
    [{ model: "groq/x" }, undefined, "groq"],
    [{ model: "groq/x" }, "ollama:x:3b", "ollama"],
  ])("give their address to the chosen provider: %j, %s", async (config, model, name) => {
    const { providers } = await withFlags(config, { model, providerUrl: URL });
    expect(providers).toEqual({ [name]: { type: name, baseUrl: URL } });
  });

  test("stand in for a key whose variable is unset, and are never expanded", async () => {
    const config = { providers: { openai: { baseUrl: URL, apiKey: variable("UNSET") } } };
    const { providers } = await withFlags(config, { providerApiKey: variable("odd") });
    expect(providers.openai).toEqual({ type: "openai", baseUrl: URL, apiKey: variable("odd") });
  });

  test.each([
    [{ systemPrompt: "Be brief." }, "Be brief."],
    [{ systemPrompt: "x".repeat(5000) }, "x".repeat(5000)],
    [{ systemPrompt: "p.txt" }, "From a file."],
    [{ promptFile: "p.txt" }, "From a file."],
  ])("give a system prompt as text or as a file (%#)", async (overrides, expected) => {
    expect((await withFlags({ systemPrompt: "Old." }, overrides)).systemPrompt).toBe(expected);
  });

  test("are named in their errors", async () => {
    await expect(withFlags({}, { maxTokens: 0 })).rejects.toThrow(/^--max-tokens must be/);
  });
});

import { join } from "node:path";
import { expect, test } from "vitest";
import { readAttachment } from "../../src/attachments.js";
import { readSkills } from "../../src/bridges/builtin/skills/read.js";
import { DEFAULT_LIMITS } from "../../src/config/settings.js";
import { person } from "../config/support.js";
import { tempFolder } from "../support/folders.js";

const WITH_ENV_FILE = { mcpServers: { a: { command: "x", envFile: ".env" } } };
const latin1 = (text) => Buffer.from(text, "latin1");
const guessIn = (name) => expect.stringContaining(`${name}:1: this is not UTF-8`);

test.each([
  ["a line of spaces", "A=1\n   \nB=2\n"],
  ["an indented comment", "A=1\n  # Why\nB=2\n"],
  ["a line with no value", "A=1\nNOTE\nB=2"],
  ["spaces, quotes and export", " A = 1 \r\nexport B='2' # Why\r\n"],
])("an envFile may have %s", async (_, text) => {
  const { load } = person({ "project/c.json": WITH_ENV_FILE, "project/.env": text });

  const { servers } = await load({ config: "c.json" });

  expect(servers[0].process.env).toMatchObject({ A: "1", B: "2" });
});

test.each(["systemPrompt", "promptFile"])(
  "a guess at the encoding of an envFile and of a %s is told",
  async (flag) => {
    const { load } = person({
      "project/c.json": WITH_ENV_FILE,
      "project/.env": latin1("A=café"),
      "project/prompt.txt": latin1("café"),
    });

    const settings = await load({ config: "c.json", overrides: { [flag]: "prompt.txt" } });

    expect(settings.systemPrompt).toBe("café");
    expect(settings.warnings).toEqual([guessIn("prompt.txt"), guessIn(".env")]);
  },
);

test("a guess at the encoding of an attachment is told", async () => {
  const path = join(tempFolder({ "menu.txt": latin1("café") }), "menu.txt");
  const warnings = [];

  const { text } = await readAttachment(path, DEFAULT_LIMITS, (each) => warnings.push(each));

  expect(text).toBe("menu.txt:\ncafé");
  expect(warnings).toEqual([guessIn("menu.txt")]);
});

test.each(["skill.md", "SKILL.MD"])("a skill may be in %s", async (name) => {
  const folder = tempFolder({ [`brew/${name}`]: "---\nname: brew\ndescription: Brews.\n---\nGo." });

  expect(await readSkills([folder])).toMatchObject({ skills: [{ name: "brew" }], warnings: [] });
});

// The manual's examples: configs must load, code must compile, and code that asserts must pass.
import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadSettings } from "../src/config/load.js";
import { bareEnvironment } from "./support/cli.js";
import { tempFolder } from "./support/folders.js";

const PAGES = ["README.md", ...readdirSync("docs").map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);
const CONFIG_KEYS = Object.keys(JSON.parse(readFileSync("schema.json", "utf8")).properties);
// Inside the package, so that the examples find it and its tools by name.
const SCRATCH = ".examples";

function blocksIn(page) {
  const text = readFileSync(page, "utf8");
  return [...text.matchAll(/^```(\w+)\n(.*?)^```/gms)].map(({ 1: language, 2: code, index }) => {
    const line = text.slice(0, index).split("\n").length;
    return { place: `${page}:${line}`, language, code };
  });
}

const blocks = PAGES.flatMap(blocksIn);

function isConfig({ language, code }) {
  const firstKey = code.match(/^(?:\s|\{|(?:\/\/|#).*)*"?([$\w]+)"?:/)?.[1];
  return (
    /^(jsonc?|yaml)$/.test(language) &&
    CONFIG_KEYS.includes(firstKey) &&
    !code.includes('"messages"')
  );
}

test.each(blocks.filter(isConfig))("the config at $place loads", async ({ language, code }) => {
  const cwd = tempFolder({ [`moorage.${language}`]: code });
  const variables = [...code.matchAll(/\$\{(\w+)\}/g)].map(([, name]) => [
    name,
    `${name}-0123456789`,
  ]);
  const env = { ...Object.fromEntries(variables), HOME: cwd };
  const settings = await loadSettings({ config: `moorage.${language}`, cwd, env });
  const entries = [...settings.servers, ...Object.values(settings.providers)];

  expect([...settings.warnings, ...entries.flatMap(({ problem }) => problem ?? [])]).toEqual([]);
});

describe("code", () => {
  const programs = blocks
    .filter(({ language }) => language === "js" || language === "ts")
    .map((block) => ({ ...block, file: `${block.place.replace(/\W/g, "-")}.${block.language}` }));
  const node = (...args) =>
    spawnSync(process.execPath, args, { encoding: "utf8", env: bareEnvironment() });

  beforeAll(() => {
    mkdirSync(SCRATCH, { recursive: true });
    for (const { file, code } of programs) writeFileSync(join(SCRATCH, file), code);
    const compilerOptions = {
      ...{
        module: "nodenext",
        target: "esnext",
        types: ["node"],
        noEmit: true,
        skipLibCheck: true,
      },
      ...{ strict: true, noImplicitAny: false, checkJs: true },
    };
    writeFileSync(join(SCRATCH, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  });
  afterAll(() => rmSync(SCRATCH, { recursive: true, force: true }));

  test("compiles", () => {
    expect(node("node_modules/typescript/bin/tsc", "-p", SCRATCH)).toMatchObject({
      stdout: "",
      status: 0,
    });
  });

  test.each(programs.filter(({ code }) => code.includes("node:assert")))(
    "at $place runs",
    ({ file }) => {
      expect(node(join(SCRATCH, file))).toMatchObject({ stderr: "", status: 0 });
    },
  );
});

test.each(PAGES)("the links of %s lead somewhere", (page) => {
  const anchorsOf = (path) =>
    [...readFileSync(path, "utf8").matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const links = [...readFileSync(page, "utf8").matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)];
  const broken = links.filter(([, file, anchor]) => {
    const path = file ? join(dirname(page), file) : page;
    return !existsSync(path) || (anchor !== "" && !anchorsOf(path).includes(anchor));
  });

  expect(broken.map(([link]) => link)).toEqual([]);
});

import { execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { CLI } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";

test("the command keeps its compiled code, and replaces what V8 cannot use", () => {
  const folder = tempFolder({ "package.json": '{ "type": "module" }' });
  const chunks = join(folder, "chunks");
  const filter = (path) => /(chunks|help-\w+\.js)$/.test(path);
  cpSync(CLI, join(folder, "cli.js"));
  cpSync(join(dirname(CLI), "chunks"), chunks, { recursive: true, filter });
  const help = () => String(execFileSync(process.execPath, [join(folder, "cli.js"), "--help"]));

  const uncached = help();
  const caches = readdirSync(chunks).filter((name) => name.includes(".cache"));
  expect(caches).toHaveLength(1);
  expect(help()).toBe(uncached);

  const cache = join(chunks, caches[0]);
  writeFileSync(cache, "damaged");
  expect(help()).toBe(uncached);
  expect(readFileSync(cache, "utf8")).not.toBe("damaged");
});

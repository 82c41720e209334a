import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { loadSettings } from "../../src/config/load.js";
import { bareEnvironment } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";

test("each replica of compose.yaml gets a config that loads, with PostgreSQL and auth", async () => {
  const { services, configs } = parse(readFileSync("compose.yaml", "utf8"), { merge: true });
  const given = { POSTGRES_PASSWORD: "p", MOORAGE_TOKEN: "t", MODEL: "openai/gpt-5" };
  const fill = (text) => text?.replace(/\$\{(\w+):\?\}/g, (_, name) => given[name] ?? "any");
  const folder = tempFolder({ "moorage.json": configs.moorage.content.replaceAll("$$", "$") });

  for (const { environment } of [services["replica-1"], services["replica-2"]]) {
    const variables = Object.entries(environment).map(([name, value]) => [name, fill(value)]);
    const env = { ...bareEnvironment(folder), ...Object.fromEntries(variables) };

    expect(await loadSettings({ workingDir: folder, cwd: folder, env })).toMatchObject({
      database: "postgres://moorage:p@postgres/moorage",
      auth: { tokens: { admin: "t" } },
      warnings: [],
    });
  }
});

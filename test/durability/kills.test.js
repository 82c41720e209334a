import { join } from "node:path";
import { expect, test } from "vitest";
import { CLI } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { usePostgres } from "../support/postgres.js";
import { killRun } from "./kill-run.js";

const postgres = usePostgres();

test.for([
  ["a service on SQLite", 1, (folder) => join(folder, "moorage.sqlite")],
  ["two replicas on PostgreSQL", 2, () => postgres.createDatabase()],
])(
  "with %s killed again and again, every turn finishes and no line is written twice",
  { timeout: 120_000 },
  async ([, replicas, databaseIn]) => {
    const folder = tempFolder();
    const database = await databaseIn(folder);
    const report = await killRun({ cli: CLI, folder, database, replicas, kills: 6, seed: 1 });

    expect(report.problems).toEqual([]);
    expect(report.lines).toBeGreaterThan(0);
  },
);

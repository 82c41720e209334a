// The long kill test: node scripts/kill-test.js [--postgres] [--kills N] [--seed N]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { killRun } from "../test/durability/kill-run.js";
import { startPostgres } from "../test/support/postgres-server.js";

const { values } = parseArgs({
  options: {
    postgres: { type: "boolean" },
    kills: { type: "string", default: "1000" },
    seed: { type: "string", default: "1" },
  },
});
const [kills, seed] = [values.kills, values.seed].map(Number);
if (!(Number.isInteger(kills) && kills > 0 && Number.isInteger(seed))) {
  throw new Error("--kills and --seed take whole numbers, and there must be at least one kill.");
}

const folder = mkdtempSync(join(tmpdir(), "moorage-kills-"));
const server = values.postgres ? await startPostgres() : undefined;
try {
  const report = await killRun({
    cli: resolve(process.env.MOORAGE_DIST ?? "dist", "cli.js"),
    folder,
    database: server ? await server.createDatabase() : join(folder, "moorage.sqlite"),
    replicas: server ? 2 : 1,
    kills,
    seed,
    onKill: (count) => count % 50 === 0 && console.error(`${count} kills`),
  });
  console.log(JSON.stringify({ kills, seed, ...report }, null, 2));
  process.exitCode = report.problems.length > 0 ? 1 : 0;
} finally {
  await server?.stop();
  rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
}

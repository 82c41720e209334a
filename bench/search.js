// The figures of docs/tool-search.md.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { parseArgs } from "node:util";
import { listedServers, multiplied } from "../test/search/listed-servers.js";

const USAGE = "Usage: npm run bench:search -- TOOLS.json TASKS.json [--embeddings PROVIDER/MODEL]";
const RESULTS = 5;
const LARGE = 5000;
const ROUNDS = 5;

const built = (file) => import(pathToFileURL(resolve(process.env.MOORAGE_DIST ?? "dist", file)));
const { createHost } = await built("index.js");
const { scriptedModel } = await built("testing.js");

const { values, positionals } = parseArgs({
  options: { embeddings: { type: "string" } },
  allowPositionals: true,
});
if (positionals.length !== 2) {
  console.error(USAGE);
  process.exit(2);
}
const [tools, tasks] = positionals.map((path) => JSON.parse(readFileSync(path, "utf8")));

await withHost(tools, {}, (host) => reportRanking("words", host));
if (values.embeddings) await withHost(tools, { toolSearch: values }, reportHybrid);
const model = scriptedModel(["Hello."]);
await withHost(multiplied(tools, LARGE), { model }, async (host) => {
  await reportSpeed(host);
  await host.chat().query("Hello").text();
  const { prompt, tools: offered } = model.requests[0];
  console.log(`first request: ${JSON.stringify({ prompt, tools: offered }).length} characters`);
});

async function withHost(catalog, config, work) {
  const host = createHost({ ...config, mcpServers: listedServers(catalog), database: ":memory:" });
  try {
    await host.runtime.catalog.ready(undefined, true);
    await work(host);
  } finally {
    await host.close();
  }
}

async function reportHybrid(host) {
  const { index } = host.runtime.catalog;
  const ms = await timed(() => index.prepareSearch());
  console.log(`embedded ${index.offered.length} tools in ${(ms / 1000).toFixed(1)} s`);
  await reportRanking("hybrid", host);
  if (index.searchProblem) throw new Error(index.searchProblem);
}

/** The share of a task's tools among the results for its steps, as a mean over tasks. */
async function reportRanking(label, host) {
  const shares = [];
  for (const task of tasks) {
    const found = new Set();
    for (const search of task.steps) {
      for (const { tool } of await host.tools({ search, limit: RESULTS })) found.add(tool);
    }
    shares.push(task.tools.filter((tool) => found.has(tool)).length / task.tools.length);
  }
  const [first, second] = [0, 1].map((rest) => shares.filter((_, index) => index % 2 === rest));
  const halves = `tasks 1, 3, …: ${percent(first)}; tasks 2, 4, …: ${percent(second)}`;
  console.log(`${label}: ${percent(shares)} found (${halves})`);
}

async function reportSpeed(host) {
  const search = (query) => timed(() => host.tools({ search: query, limit: RESULTS }));
  const indexing = await search("first");
  const queries = tasks.flatMap(({ steps }) => steps);
  const times = [];
  for (const query of Array(ROUNDS).fill(queries).flat()) times.push(await search(query));
  times.sort((one, other) => one - other);
  const at = (share) => `${times[Math.floor(times.length * share)].toFixed(2)} ms`;
  console.log(
    `${(await host.tools()).length} tools: indexed in ${Math.round(indexing)} ms; ` +
      `a search takes ${at(0.5)} (median), ${at(0.95)} (95th percentile)`,
  );
}

async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function percent(shares) {
  return `${((100 * shares.reduce((sum, share) => sum + share, 0)) / shares.length).toFixed(1)}%`;
}

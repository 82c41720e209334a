// The figures of docs/performance.md.
import { writeFileSync } from "node:fs";
import { availableParallelism, cpus, loadavg } from "node:os";
import { parseArgs } from "node:util";
import { chartOf } from "./chart.js";
import { chat } from "./chat.js";
import { gateway } from "./gateway.js";
import { median } from "./load.js";
import { startModel } from "./processes.js";
import { pairTable, suiteTable } from "./report.js";
import { PAIRS } from "./scaling.js";
import { terminal } from "./terminal.js";

const SUITES = { chat, gateway, terminal };
const USAGE = `Usage: npm run bench -- [${Object.keys(SUITES).join("|")}]... [options]
       npm run bench -- --scaling [${Object.keys(PAIRS).join("|")}]...

  --chat NAME=COMMAND      a peer with Dive's API, given {port} and {folder}
  --gateway NAME=COMMAND   a peer that serves {server} at {port}
  --terminal NAME=COMMAND  a peer that answers {prompt}, given {config} and {model}
  --rounds N               of Moorage and the floor, in turn (default 3); a peer runs once
  --chart FILE             write the chart, as SVG

It needs Linux, whose /proc tells CPU time and memory.`;

const peers = { type: "string", multiple: true, default: [] };
const { values: options, positionals } = parseArgs({
  options: {
    chat: peers,
    gateway: peers,
    terminal: peers,
    rounds: { type: "string", default: "3" },
    chart: { type: "string" },
    scaling: { type: "boolean" },
    help: { type: "boolean" },
  },
  allowPositionals: true,
});
const known = Object.keys(options.scaling ? PAIRS : SUITES);
const names = positionals.length > 0 ? positionals : known;
const rounds = Number(options.rounds);
const isUsable =
  names.every((name) => known.includes(name)) &&
  Object.keys(SUITES).every((suite) => options[suite].every((peer) => peer.includes("="))) &&
  rounds >= 1;
if (options.help || !isUsable || process.platform !== "linux") {
  console.error(USAGE);
  process.exit(options.help ? 0 : 2);
}

const machine = `${availableParallelism()} cores, Node ${process.versions.node}`;
console.log(`${cpus()[0].model}, ${machine}, load average ${loadavg()[0]}\n`);
const model = await startModel();
await (options.scaling ? runPairs() : runSuites());
process.exit(0);

async function runSuites() {
  const results = {};
  for (const name of names) {
    results[name] = await compare(SUITES[name]);
    console.log(suiteTable(SUITES[name], results[name]));
  }
  const caption = `${machine}, a model that answers at once. The bare relay stores nothing.`;
  if (options.chart) writeFileSync(options.chart, chartOf(results, caption));
}

async function compare({ name, floor, moorage, measure }) {
  const floors = [];
  const ours = [];
  while (ours.length < rounds) {
    floors.push(await measure(floor, model));
    ours.push(await measure(moorage, model));
  }
  const columns = { Moorage: summaryOf(ours) };
  for (const peer of options[name]) {
    const [label, command] = peer.split(/=(.*)/s);
    columns[label] = await measure(command, model);
  }
  return { ...columns, Floor: summaryOf(floors) };
}

/** The median of each figure, but every failure. */
function summaryOf(runs) {
  const medians = Object.keys(runs[0]).map((key) => [key, median(runs.map((run) => run[key]))]);
  const failed = runs.reduce((sum, run) => sum + (run.failed ?? 0), 0);
  return { ...Object.fromEntries(medians), failed };
}

async function runPairs() {
  for (const name of names) {
    const { sizes, measure } = PAIRS[name];
    const figures = [];
    for (const size of sizes) figures.push(await measure(size, model));
    console.log(pairTable(name, sizes, figures));
  }
}

// npm run conformance [-- WORD...]: runs the scenarios whose names hold any of the words, or all.
import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import { EXCEPTIONS } from "./exceptions.js";
import { startGateway } from "./gateway.js";
import { installSuite, runSuite } from "./suite.js";

/** A scenario runs at each of these that it covers, or else at the suite's own choice. */
const REVISIONS = ["2025-11-25", "2026-07-28"];

installSuite();
const gateway = await startGateway();

/** For each side of the protocol, the arguments that point the suite at Moorage. */
const TARGETS = {
  client: ["--command", `"${process.execPath}" test/conformance/client.js`],
  server: ["--url", gateway.url],
};

async function runsOf(side) {
  const { passed, output } = await runSuite(["list", `--${side}`]);
  if (!passed) throw new Error(output);
  return [...output.matchAll(/^ {2}- (\S+) \[(.*)\]$/gm)].flatMap(([, scenario, tags]) => {
    const covered = REVISIONS.filter((revision) => tags.includes(revision));
    const revisions = covered.length > 0 ? covered : [undefined];
    return revisions.map((revision) => ({ side, scenario, revision }));
  });
}

async function judge({ side, scenario, revision }) {
  const args = [side, ...TARGETS[side], "--scenario", scenario];
  const { passed, output } = await runSuite(
    revision ? [...args, "--spec-version", revision] : args,
  );
  // The suite also passes a scenario all of whose checks it skipped.
  const hasChecked = !/Passed: 0\//.test(output);
  const verdict = verdictOf(passed && hasChecked, scenario in EXCEPTIONS);
  console.log(`${verdict.padEnd(9)} ${side} ${scenario} ${revision ?? ""}`);
  if (verdict === "excepted") console.log(`    ${EXCEPTIONS[scenario]}`);
  if (verdict === "FAILED") console.log(output.replace(/^/gm, "    "));
  return verdict;
}

/** An exception that passes is stale, and has to be taken off the list. */
function verdictOf(passed, isExcepted) {
  if (isExcepted) return passed ? "STALE" : "excepted";
  return passed ? "passed" : "FAILED";
}

const words = process.argv.slice(2);
const runs = (await Promise.all(Object.keys(TARGETS).map(runsOf)))
  .flat()
  .filter(
    ({ side, scenario }) =>
      words.length === 0 || words.some((word) => `${side}:${scenario}`.includes(word)),
  );
// Server scenarios take turns: they share one stdio server, whose logs name no call.
const limits = { client: pLimit(availableParallelism()), server: pLimit(1) };
const verdicts = await Promise.all(runs.map((run) => limits[run.side](judge, run))).finally(
  gateway.stop,
);

const count = (verdict) => verdicts.filter((each) => each === verdict).length;
const unexpected = count("FAILED") + count("STALE");
console.log(`\n${count("passed")} passed, ${count("excepted")} excepted, ${unexpected} unexpected`);
if (unexpected > 0 || runs.length === 0) process.exitCode = 1;

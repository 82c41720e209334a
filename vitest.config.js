import { randomInt } from "node:crypto";
import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";

export default defineConfig(({ mode }) => ({
  test: {
    include: ["test/**/*.test.js"],
    // Generous, since tests start real processes and no test measures speed.
    testTimeout: 60_000,
    hookTimeout: 60_000,
    expect: { requireAssertions: true, poll: { timeout: 20_000 } },
    unstubEnvs: true,
    // Loading the source again for each file would take half of the run.
    isolate: false,
    // More than the cores, since tests spend much of their time waiting for other processes.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    ...(mode === "fuzz" && fuzzing()),
  },
}));

/** See test/support/fuzz.js. */
function fuzzing() {
  const { FUZZ_SEED = String(randomInt(2 ** 31)), FUZZ_SCALE = "10" } = process.env;
  console.log(`To repeat this run, set FUZZ_SEED=${FUZZ_SEED} and FUZZ_SCALE=${FUZZ_SCALE}.`);
  return { env: { FUZZ_SEED, FUZZ_SCALE }, testTimeout: 60_000 * Number(FUZZ_SCALE) };
}

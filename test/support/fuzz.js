const seed = Number(process.env.FUZZ_SEED ?? 1);
const scale = Number(process.env.FUZZ_SCALE ?? 1);

/**
 * The settings of a property test, for `fc.assert` and `fc.sample`. `npm test` tries `count` inputs
 * from a fixed seed. `npm run fuzz` finds the tests that import this, and tries more from a new one.
 */
export function runs(count = 100) {
  return { seed, numRuns: Math.ceil(count * scale) };
}

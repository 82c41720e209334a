// Bundles src/ into dist/. Each `import()` becomes a chunk that loads on first use.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { build } from "esbuild";
import { licenceNotices } from "./licence-notices.js";

// Bundled CommonJS packages call `require`, which an ES module does not have.
const REQUIRE_SHIM =
  'import { createRequire as __createRequire } from "node:module";' +
  "const require = __createRequire(import.meta.url);";

rmSync("dist", { recursive: true, force: true });

const { metafile } = await build({
  entryPoints: { cli: "src/cli/main.ts", index: "src/index.ts", testing: "src/testing.ts" },
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  minify: true,
  format: "esm",
  platform: "node",
  target: "node20",
  mainFields: ["module", "main"],
  external: ["libsql"],
  banner: { js: REQUIRE_SHIM },
  legalComments: "none",
  metafile: true,
});
chmodSync("dist/cli.js", 0o755);
writeFileSync("dist/THIRD-PARTY-LICENSES.txt", licenceNotices(Object.keys(metafile.inputs)));

execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", "--noCheck"], {
  stdio: "inherit",
});

// Bundles src/ into dist/. Each `import()` becomes a chunk that loads on first use.
import { execFileSync } from "node:child_process";
import { chmodSync, rmSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { buildWeb } from "./build-web.js";
import { licenceNotices } from "./licence-notices.js";

// Bundled CommonJS packages call `require`, which an ES module does not have.
const REQUIRE_SHIM =
  'import { createRequire as __createRequire } from "node:module";' +
  "const require = __createRequire(import.meta.url);";

const { outdir } = parseArgs({ options: { outdir: { type: "string", default: "dist" } } }).values;

rmSync(outdir, { recursive: true, force: true });

const { metafile } = await build({
  entryPoints: {
    cli: "src/cli/main.ts",
    index: "src/index.ts",
    testing: "src/testing.ts",
    "protoc-gen-moorage": "src/protoc-plugin/main.ts",
  },
  outdir,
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
for (const program of ["cli", "protoc-gen-moorage"]) chmodSync(`${outdir}/${program}.js`, 0o755);
const bundled = [...Object.keys(metafile.inputs), ...(await buildWeb(`${outdir}/web`))];
writeFileSync(`${outdir}/THIRD-PARTY-LICENSES.txt`, licenceNotices(bundled));

const tsc = ["node_modules/typescript/bin/tsc", "--noCheck", "--outDir", `${outdir}/types`];
execFileSync(process.execPath, tsc, { stdio: "inherit" });

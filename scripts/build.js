// Bundles src/ into dist/: the library as modules, and the command as one script.
import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import { parseArgs } from "node:util";
import { build } from "esbuild";
import { buildWeb } from "./build-web.js";
import { licenceNotices } from "./licence-notices.js";

// Bundled CommonJS packages call `require`, which an ES module does not have.
const REQUIRE_SHIM =
  'import { createRequire as __createRequire } from "node:module";' +
  "const require = __createRequire(import.meta.url);";

const FOR_NODE = {
  bundle: true,
  minify: true,
  platform: "node",
  target: "node20",
  mainFields: ["module", "main"],
  external: ["libsql"],
  legalComments: "none",
  metafile: true,
};

// Nothing asks zod for its other fifty languages, which every start would set up.
const WITHOUT_ZOD_LOCALES = replacing(
  /zod.v4.locales.index\.js$/,
  'export { default as en } from "./en.js";',
);
const LENT_IMPORT = replacing(
  /models.local.import-file\.ts$/,
  "export const importFile = __importFile;",
);
// A bare --help or --version runs no command, so its script is a few pages.
const WITHOUT_LAZY_CODE = {
  name: "without-lazy-code",
  setup({ onResolve }) {
    onResolve({ filter: /./ }, ({ kind }) =>
      kind === "dynamic-import" ? { external: true } : null,
    );
  },
};

const { outdir } = parseArgs({ options: { outdir: { type: "string", default: "dist" } } }).values;

rmSync(outdir, { recursive: true, force: true });

const command = await buildScript("command", [LENT_IMPORT, WITHOUT_ZOD_LOCALES]);
const help = await buildScript("help", [WITHOUT_LAZY_CODE]);
await buildLauncher({ whole: pathOf(command), helpOnly: pathOf(help) });
const modules = await buildModules();
for (const program of ["cli", "protoc-gen-moorage"]) chmodSync(`${outdir}/${program}.js`, 0o755);
const inputs = Object.keys({ ...command.inputs, ...modules.inputs });
const bundled = [...inputs, ...(await buildWeb(`${outdir}/web`))];
writeFileSync(`${outdir}/THIRD-PARTY-LICENSES.txt`, licenceNotices(bundled));

const tsc = ["node_modules/typescript/bin/tsc", "--noCheck", "--outDir", `${outdir}/types`];
execFileSync(process.execPath, tsc, { stdio: "inherit" });

/** Each `import()` becomes a chunk that loads on first use. */
async function buildModules() {
  const { metafile } = await build({
    ...FOR_NODE,
    entryPoints: {
      index: "src/index.ts",
      testing: "src/testing.ts",
      "protoc-gen-moorage": "src/protoc-plugin/main.ts",
    },
    outdir,
    chunkNames: "chunks/[name]-[hash]",
    splitting: true,
    format: "esm",
    banner: { js: REQUIRE_SHIM },
    plugins: [WITHOUT_ZOD_LOCALES],
  });
  return metafile;
}

/** A function for src/cli/launch.ts to call. What is behind an `import()` runs on first use. */
async function buildScript(name, plugins) {
  const { metafile } = await build({
    ...FOR_NODE,
    entryPoints: { [name]: "src/cli/main.ts" },
    outdir,
    entryNames: "chunks/[name]-[hash]",
    format: "cjs",
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "__url" },
    banner: { js: '(function (require, __url, __importFile) { "use strict";' },
    footer: { js: "})" },
    plugins,
  });
  for (const file of Object.keys(metafile.outputs)) escapeToAscii(file);
  return metafile;
}

/** esbuild leaves regular expressions as they are. One wide character doubles the script in memory. */
function escapeToAscii(file) {
  const escaped = (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  writeFileSync(file, readFileSync(file, "utf8").replace(/[\u0080-\uffff]/g, escaped));
}

function buildLauncher(scripts) {
  return build({
    ...FOR_NODE,
    entryPoints: { cli: "src/cli/launch.ts" },
    outdir,
    format: "esm",
    define: { SCRIPTS: JSON.stringify(scripts) },
  });
}

function pathOf({ outputs }) {
  return `chunks/${basename(Object.keys(outputs)[0])}`;
}

function replacing(filter, contents) {
  return { name: filter.source, setup: ({ onLoad }) => onLoad({ filter }, () => ({ contents })) };
}

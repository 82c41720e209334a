// Bundles the console, web/, into the files that the service sends to a browser.
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build } from "esbuild";

const ENTRIES = ["web/src/main.tsx", "web/src/styles/index.css", "web/icon.svg"];

/** Returns the paths of the files that went in. */
export async function buildWeb(outdir) {
  const { metafile } = await build({
    entryPoints: ENTRIES,
    outdir: join(outdir, "assets"),
    entryNames: "[name]-[hash]",
    chunkNames: "[name]-[hash]",
    assetNames: "[name]-[hash]",
    loader: { ".woff2": "file", ".svg": "copy" },
    bundle: true,
    splitting: true,
    minify: true,
    format: "esm",
    target: ["chrome123", "firefox128", "safari17.5"],
    legalComments: "none",
    metafile: true,
  });

  let page = readFileSync("web/index.html", "utf8");
  for (const [output, { entryPoint, inputs }] of Object.entries(metafile.outputs)) {
    const source = entryPoint ?? Object.keys(inputs)[0];
    if (ENTRIES.includes(source))
      page = page.replace(`"/${source}"`, `"assets/${basename(output)}"`);
  }
  writeFileSync(join(outdir, "index.html"), page);
  return Object.keys(metafile.inputs);
}

import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { tempFolder } from "../support/folders.js";
import { dockerArchive, ociArchive, tar, zstd } from "./archives.js";
import { connect, transportTo } from "./support.js";

const LONG_NAME = `usr/${"long/".repeat(60)}tool`;
const LAYERS = await Promise.all([
  tar({ "etc/conf": 100, "tmp/junk": 200, "cache/a": 300, "cache/b/c": 400, [LONG_NAME]: 4000 }),
  tar({ "./etc/conf": 150, "tmp/.wh.junk": 0, "opt/app": null, "opt/app/old": 50 }),
  tar({ ".wh.cache": 0, "opt/app/new": 60, "opt/app/.wh..wh..opq": 0 }),
  tar({}),
]);
const [BASE, SECOND, THIRD, EMPTY] = LAYERS;
const FIGURES = { sizeBytes: 5260, wastedBytes: 500, efficiency: 5560 / 5960 };

/** Runs in a folder of these files, which is also its whole PATH, so no real Docker is found. */
async function analyzerIn(files) {
  const home = tempFolder(files);
  const options = { home, env: { PATH: home } };
  const client = await connect(
    await transportTo("examples/image-analyzer/server.js", "stdio", options),
  );
  async function use(name, args) {
    const { structuredContent, content } = await client.call(name, args);
    return structuredContent ?? content[0].text;
  }
  return { home, client, use };
}

test("gives the same figures for every layout and compression", async () => {
  const files = {
    "docker.tar": await dockerArchive(LAYERS),
    "docker.tgz": gzipSync(await dockerArchive(LAYERS)),
    "oci.tar": await ociArchive([zstd(BASE), gzipSync(SECOND), THIRD, gzipSync(EMPTY)]),
  };
  const { use } = await analyzerIn(files);

  for (const image of Object.keys(files)) {
    const summary = await use("analyze_image", { image });

    expect(summary).toMatchObject({ ...FIGURES, platform: "linux/amd64" });
    expect(summary.layers[1]).toEqual({ index: 1, command: "RUN step 1", sizeBytes: 200 });
  }
});

test("follows whiteouts and opaque folders", async () => {
  const { use } = await analyzerIn({ "a.tar": await dockerArchive(LAYERS) });

  expect(await use("get_wasted_space", { image: "a.tar" })).toMatchObject({
    hiddenBytes: 1050,
    paths: [
      { path: "/etc/conf", layers: [0, 1], bytes: 250 },
      { path: "/tmp/junk", layers: [0, 1], bytes: 200 },
      { path: "/opt/app/old", layers: [1, 2], bytes: 50 },
    ],
    removedFolders: [{ path: "/cache", layers: [2], bytes: 700 }],
  });
  expect((await use("inspect_layer", { image: "a.tar", layer: 2, depth: 1 })).paths).toEqual([
    { path: "/opt/", bytes: 60, added: 1, removed: 1 },
    { path: "/cache/", bytes: 0, removed: 2 },
  ]);
});

test("offers resources and a prompt", async () => {
  const { client } = await analyzerIn({ "out/a.tar": await dockerArchive(LAYERS) });
  async function read(page) {
    const { contents } = await client.readResource({ uri: `dive://image/out%2Fa.tar/${page}` });
    return JSON.parse(contents[0].text);
  }
  const prompt = { name: "optimize-dockerfile", arguments: { image: "out/a.tar" } };

  expect(await read("summary")).toMatchObject(FIGURES);
  expect(await read("efficiency")).toMatchObject({ efficiency: FIGURES.efficiency });
  expect((await client.getPrompt(prompt)).messages[0].content.text).toContain("/tmp/junk");
});

test("reports progress, and reads a file again only when it changes", async () => {
  const { home, client, use } = await analyzerIn({ "a.tar": await dockerArchive(LAYERS) });
  async function reportsProgress() {
    let count = 0;
    const request = { name: "analyze_image", arguments: { image: "a.tar" } };
    client.setNotificationHandler("notifications/progress", () => count++);
    await client.callTool({ ...request, _meta: { progressToken: 1 } });
    return count > 0;
  }

  expect([await reportsProgress(), await reportsProgress()]).toEqual([true, false]);
  writeFileSync(join(home, "a.tar"), await dockerArchive([BASE, { linkname: "../0/layer.tar" }]));
  expect(await use("analyze_image", { image: "a.tar" })).toMatchObject({ efficiency: 0.5 });
});

test.skipIf(process.platform === "win32")("asks Docker once for an image", async () => {
  const docker = `#!${process.execPath}
    const fs = require("node:fs");
    fs.appendFileSync("calls", process.argv[2] + " ");
    process.stdout.write(process.argv[2] === "save" ? fs.readFileSync("saved") : "sha256:1\\n");`;
  const { home, use } = await analyzerIn({ docker, saved: await dockerArchive(LAYERS) });
  chmodSync(join(home, "docker"), 0o755);

  expect(await use("analyze_image", { image: "shop:1" })).toMatchObject(FIGURES);
  expect(await use("analyze_image", { image: "shop:1" })).toMatchObject(FIGURES);
  expect(readFileSync(join(home, "calls"), "utf8")).toBe("image save image ");
});

test("says what is wrong with an image, and goes on", async () => {
  const { use } = await analyzerIn({
    "notes.txt": "Not an archive.",
    "layer.tar": BASE,
    "cut.tar": (await dockerArchive(LAYERS)).subarray(0, 12_000),
    "cut-gzip.tar": await ociArchive([gzipSync(BASE).subarray(0, 200)]),
    "cut-zstd.tar": await ociArchive([zstd(BASE).subarray(0, 3500)]),
  });
  const problemOf = (image) => use("analyze_image", { image });

  expect(await problemOf("notes.txt")).toMatch(/not a tar archive/);
  expect(await problemOf("layer.tar")).toMatch(/neither manifest.json nor index.json/);
  for (const image of ["cut.tar", "cut-gzip.tar", "cut-zstd.tar"]) {
    expect(await problemOf(image)).toMatch(/unexpected (end|EOF)/i);
  }
  expect(await problemOf("absent:1")).toMatch(/neither a file nor an image.*not installed/);
});

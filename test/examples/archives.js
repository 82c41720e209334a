// Builds small container images.
import { createHash } from "node:crypto";
import { buffer } from "node:stream/consumers";
import { pack } from "tar-stream";

/** A number is a file of that size, null a folder, and `{ linkname }` a symbolic link. */
export function tar(files) {
  const archive = pack();
  for (const [name, content] of Object.entries(files)) {
    if (content === null) archive.entry({ name, type: "directory" });
    else if (content.linkname) archive.entry({ name, type: "symlink", ...content });
    else archive.entry({ name }, typeof content === "number" ? Buffer.alloc(content, 1) : content);
  }
  archive.finalize();
  return buffer(archive);
}

/** One frame of zstd's raw blocks, since Node 20 has no compressor. */
export function zstd(data) {
  const BLOCK = 1000;
  const parts = [Buffer.from("28b52ffd0058", "hex")];
  for (let start = 0; start < data.length; start += BLOCK) {
    const block = data.subarray(start, start + BLOCK);
    const header = Buffer.alloc(3);
    header.writeUIntLE(block.length * 8 + Number(start + BLOCK >= data.length), 0, 3);
    parts.push(header, block);
  }
  return Buffer.concat(parts);
}

function configOf(layers) {
  const steps = layers.map((_, index) => ({ created_by: `RUN step ${index}` }));
  const history = [{ created_by: "ENV A=1", empty_layer: true }, ...steps];
  return JSON.stringify({ os: "linux", architecture: "amd64", history });
}

/** Its layers stand in the reverse of their order, and the manifest comes last. */
export function dockerArchive(layers) {
  const Layers = layers.map((_, index) => `${index}/layer.tar`);
  return tar({
    ...Object.fromEntries(Layers.map((name, index) => [name, layers[index]]).reverse()),
    "config.json": configOf(layers),
    "manifest.json": JSON.stringify([{ Config: "config.json", Layers }]),
  });
}

/** With an index inside its index, as a build for several platforms has. */
export function ociArchive(layers) {
  const blobs = {};
  function add(content) {
    const hash = createHash("sha256").update(content).digest("hex");
    blobs[`./blobs/sha256/${hash}`] = content;
    return { digest: `sha256:${hash}` };
  }
  const image = add(JSON.stringify({ config: add(configOf(layers)), layers: layers.map(add) }));
  const attestation = { ...add("{}"), platform: { os: "unknown" } };
  const index = add(JSON.stringify({ manifests: [attestation, { digest: "sha256:0" }, image] }));
  return tar({ "./index.json": JSON.stringify({ manifests: [index] }), ...blobs });
}

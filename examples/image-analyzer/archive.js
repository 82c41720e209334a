// Reads a Docker or OCI archive in one pass. Its files come in any order, so each is known by its
// first bytes, and the manifest says afterwards what they were.
import { posix } from "node:path";
import { buffer } from "node:stream/consumers";
import { entriesOf, isTar, unpack } from "./streams.js";

const LARGEST_JSON = 16 * 1024 * 1024;
const ARCHITECTURE = process.arch === "x64" ? "amd64" : process.arch;

/** Gives `{ platform, layers }`, where a layer is `{ command, entries: [{ path, size, type }] }`. */
export async function readArchive(source, onLayer) {
  const { head, chunks } = await unpack(source);
  if (!isTar(head)) throw new Error("It is not a tar archive.");
  const files = new Map();
  for await (const entry of entriesOf(chunks)) {
    const file = await readFile(entry);
    files.set(posix.join("/", entry.header.name), file);
    if (file.entries) onLayer();
  }
  return imageOf(files);
}

async function readFile(entry) {
  const { name, type, linkname, size } = entry.header;
  // `docker save` links a layer that occurs twice.
  if (type === "symlink" || type === "link") {
    entry.resume();
    return { target: posix.join("/", type === "link" ? "" : posix.dirname(name), linkname) };
  }
  const { head, chunks } = await unpack(entry);
  if (size > 0 && isTar(head)) return { entries: await readLayer(chunks) };
  if (size <= LARGEST_JSON && /^\s*[[{]/.test(head)) return { text: await buffer(chunks) };
  for await (const _ of chunks);
  return {};
}

async function readLayer(chunks) {
  const entries = [];
  for await (const entry of entriesOf(chunks)) {
    const { name, size, type } = entry.header;
    entries.push({ path: posix.resolve("/", name), size, type });
    entry.resume();
  }
  return entries;
}

function imageOf(files) {
  function read(name, form) {
    const file = files.get(posix.join("/", name));
    const content = (files.get(file?.target) ?? file)?.[form];
    if (!content) throw new Error(`The archive has no readable ${name}.`);
    return content;
  }
  const json = (name) => JSON.parse(read(name, "text"));
  if (!files.has("/manifest.json") && !files.has("/index.json")) {
    throw new Error("It is not an image: it has neither manifest.json nor index.json.");
  }

  const { Config, Layers } = files.has("/manifest.json")
    ? json("manifest.json")[0]
    : ociManifest(json("index.json"), json, files);
  const { os, architecture, history = [] } = json(Config);
  const steps = history.filter((step) => !step.empty_layer);
  const layers = Layers.map((name, index) => ({
    command: steps[index]?.created_by ?? "",
    entries: read(name, "entries"),
  }));
  return { platform: `${os}/${architecture}`, layers };
}

/** Follows indexes down to one image: that of this machine's architecture, or else the first. */
function ociManifest(node, json, files) {
  const pathOf = ({ digest }) => `/blobs/${digest.replace(":", "/")}`;
  if (!node.manifests) return { Config: pathOf(node.config), Layers: node.layers.map(pathOf) };
  // Attestations have the platform "unknown".
  const images = node.manifests.filter(
    (each) => files.has(pathOf(each)) && each.platform?.os !== "unknown",
  );
  const image = images.find(({ platform }) => platform?.architecture === ARCHITECTURE) ?? images[0];
  if (!image) throw new Error("The archive's index lists no image that it holds.");
  return ociManifest(json(pathOf(image)), json, files);
}

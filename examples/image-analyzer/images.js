// Finds an image, in a file or in Docker, and keeps the latest analyses.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { text } from "node:stream/consumers";
import { promisify } from "node:util";
import { analyze } from "./analysis.js";
import { readArchive } from "./archive.js";

const KEPT = 8;
const cache = new Map();

export async function analysisOf(name, { signal, progress }) {
  const { key, read } = (await findFile(name, signal)) ?? (await findInDocker(name, signal));
  let count = 0;
  const onLayer = () => progress(++count, undefined, "Reading layers");
  const analysis = cache.get(key) ?? analyze(await read(onLayer));
  // A map keeps its order, so the first key is the one least recently used.
  cache.delete(key);
  cache.set(key, analysis);
  if (cache.size > KEPT) cache.delete(cache.keys().next().value);
  return analysis;
}

async function findFile(name, signal) {
  const stats = await stat(name).catch(() => undefined);
  if (!stats?.isFile()) return undefined;
  async function read(onLayer) {
    const stream = createReadStream(name, { signal });
    return readArchive(stream, onLayer).finally(() => stream.destroy());
  }
  return { key: `${resolve(name)} ${stats.size} ${stats.mtimeMs}`, read };
}

/** By its id, since a tag may have moved. */
async function findInDocker(name, signal) {
  const args = ["image", "inspect", "--format", "{{.Id}}", "--", name];
  const { stdout } = await promisify(execFile)("docker", args, { signal }).catch((error) => {
    const cause = error.code === "ENOENT" ? "Docker is not installed." : error.stderr.trim();
    throw new Error(`"${name}" is neither a file nor an image in Docker. ${cause}`);
  });
  const id = stdout.trim();
  return { key: id, read: (onLayer) => readArchive(dockerSave(id, signal), onLayer) };
}

async function* dockerSave(id, signal) {
  const docker = spawn("docker", ["save", id], { signal, stdio: ["ignore", "pipe", "pipe"] });
  const ended = Promise.all([once(docker, "close"), text(docker.stderr)]);
  // A failure is thrown below, once the output has been read.
  ended.catch(() => {});
  try {
    yield* docker.stdout;
    const [[status], complaint] = await ended;
    if (status !== 0) throw new Error(`docker save failed. ${complaint.trim()}`);
  } finally {
    docker.kill();
  }
}

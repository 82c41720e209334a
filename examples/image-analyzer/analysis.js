// Stacks an image's layers, and measures what later ones make useless.
import { posix } from "node:path";

const WHITEOUT = ".wh.";
const OPAQUE = ".wh..wh..opq";

/** Gives the image's figures, and for each layer its `changes`: `{ path, change, size }`. */
export function analyze({ platform, layers }) {
  const root = { size: 0, children: new Map() };
  const stacked = layers.map((layer, index) => ({ index, ...stack(root, layer) }));
  const sizeBytes = sum(stacked, "sizeBytes");
  const hiddenBytes = sizeBytes - sum(removalsOf(root, "/"), "size");
  return { platform, sizeBytes, hiddenBytes, layers: stacked, ...wasteOf(stacked) };
}

function stack(root, { command, entries }) {
  // A whiteout hides only what lower layers hold, wherever it stands in its own.
  const whiteouts = entries.filter(isWhiteout).flatMap(({ path }) => remove(root, path));
  const writes = entries.filter((entry) => !isWhiteout(entry));
  const changes = [
    ...whiteouts.flatMap(({ removals }) => removals),
    ...writes.flatMap((entry) => write(root, entry)),
  ];
  const parents = new Set(entries.map(({ path }) => posix.dirname(path)));
  const leaves = writes.filter(({ path }) => !parents.has(path));
  return { command, sizeBytes: sum(entries, "size"), changes, touches: [...whiteouts, ...leaves] };
}

function isWhiteout({ path }) {
  return posix.basename(path).startsWith(WHITEOUT);
}

function remove(root, marker) {
  const { dir, base } = posix.parse(marker);
  const { children } = nodeAt(root, dir);
  const names = base === OPAQUE ? [...children.keys()] : [base.slice(WHITEOUT.length)];
  return names
    .filter((name) => children.has(name))
    .map((name) => {
      const node = children.get(name);
      const path = posix.join(dir, name);
      const removals = removalsOf(node, path);
      children.delete(name);
      return { path, removals, size: node.isFile ? 0 : sum(removals, "size") };
    });
}

function removalsOf({ isFile, size, children }, path) {
  if (isFile) return [{ path, change: "removed", size }];
  return [...children].flatMap(([name, child]) => removalsOf(child, posix.join(path, name)));
}

function write(root, { path, size, type }) {
  const node = nodeAt(root, path);
  const isFile = type !== "directory";
  const isReplaced = isFile !== Boolean(node.isFile);
  const removals = isReplaced ? removalsOf(node, path) : [];
  const change = node.isFile ? "modified" : "added";
  if (isReplaced) node.children.clear();
  Object.assign(node, { isFile, size });
  return isFile ? [...removals, { path, change, size }] : removals;
}

function nodeAt(root, path) {
  let node = root;
  for (const name of path.split("/").filter(Boolean)) {
    if (!node.children.has(name)) node.children.set(name, { size: 0, children: new Map() });
    node = node.children.get(name);
  }
  return node;
}

/**
 * The measure of wagoodman/dive. A path that several layers touch wastes all its copies, and
 * efficiency is the share that the smallest copies make up. A removed file counts as an empty copy,
 * and a removed folder as one copy of all that it held.
 */
function wasteOf(layers) {
  const copies = new Map();
  for (const { index, touches } of layers) {
    for (const { path, size, removals } of touches) {
      if (!copies.has(path)) copies.set(path, []);
      copies.get(path).push({ layer: index, size, isRemovedFolder: removals && size > 0 });
    }
  }
  const paths = [...copies].map(([path, each]) => ({
    path,
    layers: each.map(({ layer }) => layer),
    bytes: sum(each, "size"),
    smallest: Math.min(...each.map(({ size }) => size)),
    isRemovedFolder: each.some((copy) => copy.isRemovedFolder),
  }));
  const largestFirst = (isListed) =>
    paths
      .filter((each) => each.bytes > 0 && isListed(each))
      .map(({ path, layers, bytes }) => ({ path, layers, bytes }))
      .sort((one, other) => other.bytes - one.bytes);
  const wasted = largestFirst(({ layers }) => layers.length > 1);
  const total = sum(paths, "bytes");
  return {
    efficiency: total === 0 ? 1 : sum(paths, "smallest") / total,
    wastedBytes: sum(wasted, "bytes"),
    wasted,
    removedFolders: largestFirst(({ isRemovedFolder }) => isRemovedFolder),
  };
}

/** A layer's changes under `folder`. What lies deeper than `depth` is added up in its folder. */
export function changesUnder({ changes }, folder, depth) {
  const prefix = posix.join("/", folder, "/");
  const rows = new Map();
  for (const { path, change, size } of changes.filter(({ path }) => path.startsWith(prefix))) {
    const names = path.slice(prefix.length).split("/");
    const shown = prefix + names.slice(0, depth).join("/") + (names.length > depth ? "/" : "");
    const row = rows.get(shown) ?? { path: shown, bytes: 0 };
    row[change] = (row[change] ?? 0) + 1;
    if (change !== "removed") row.bytes += size;
    rows.set(shown, row);
  }
  return [...rows.values()].sort((one, other) => other.bytes - one.bytes);
}

function sum(items, key) {
  return items.reduce((total, item) => total + item[key], 0);
}

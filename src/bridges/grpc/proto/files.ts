import { dirname, join, resolve } from "node:path";
import { isFile, readTextFile } from "../../../config/text-file.js";
import { isBuiltInFile } from "../descriptors/built-in.js";
import type { Description } from "../descriptors/description.js";
import { type ParsedFile, parseProto } from "./parser.js";

/**
 * Reads `.proto` files and what they import. Most imports only declare options, so one that is
 * missing is no fault until one of its types is needed.
 */
export function readProtoFiles(
  paths: string[],
  importPaths: string[],
  warn: (line: string) => void,
): Description {
  const folders = importPaths.length > 0 ? importPaths : paths.flatMap(foldersAbove);
  const parsed = new Map<string, ParsedFile>();
  const missing = new Set<string>();
  // A Set's iterator also visits what is added meanwhile.
  const queue = new Set(paths.map((path) => resolve(path)));
  for (const path of queue) {
    const result = parseProto(path, readTextFile(path, warn), warn);
    parsed.set(path, result);
    for (const name of result.file.dependency.filter((each) => !isBuiltInFile(each))) {
      const found = folders.map((folder) => join(folder, name)).find(isFile);
      if (found) queue.add(resolve(found));
      else missing.add(name);
    }
  }
  return {
    files: [...parsed.values()].map(({ file }) => file),
    comments: new Map([...parsed.values()].flatMap(({ comments }) => [...comments])),
    offers: (service) => paths.some((path) => resolve(path) === service.file.proto.name),
    hint:
      missing.size > 0
        ? `These imports were not found: ${[...missing].join(", ")}. Set "importPaths".`
        : "Check its spelling, and that its file is imported.",
  };
}

function foldersAbove(path: string): string[] {
  const folder = dirname(path);
  return folder === path ? [] : [folder, ...foldersAbove(folder)];
}

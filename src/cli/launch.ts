#!/usr/bin/env node
// What `moorage` starts. Compiling the command takes longer than a short run of it, so it is
// bundled as one script, whose compiled code V8 can keep. Node 20 cannot keep that of a module.
import {
  accessSync,
  constants,
  mkdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Script } from "node:vm";
import { userFolders } from "../config/folders.js";
import { importFile } from "../models/local/import-file.js";

/** Set by the build. Each path holds a hash, so no cache outlives its script. */
declare const SCRIPTS: { whole: string; helpOnly: string };

/** A cache holds the functions that have run, so each of these has its own. */
const CACHED_APART = ["run", "serve", "gateway"];
/** By then a service has started, and V8 has not yet dropped the code of its start. */
const SAVE_AFTER_MS = 3000;

const words = process.argv.slice(2);
const mentionsHelp = words.some((word) => /^(-h|--help|-v|--version)$/.test(word));
const path = mentionsHelp && words.length === 1 ? SCRIPTS.helpOnly : SCRIPTS.whole;
const url = new URL(path, import.meta.url);
const filename = fileURLToPath(url);
const cacheName = `${basename(filename)}.${process.version}-${process.arch}-${kindOfRun()}.cache`;
const cacheFile = join(cacheFolder(), cacheName);
const script = new Script(readFileSync(filename, "latin1"), { filename, cachedData: readCache() });
// It is undefined when there was no cache.
if (script.cachedDataRejected !== false) saveOnceWarm();
script.runInThisContext()(createRequire(url), url.href, importFile);

function kindOfRun(): string {
  if (mentionsHelp) return "help";
  return CACHED_APART.find((command) => command === words[0]) ?? "other";
}

/** V8 trusts a cache, so it lies beside the code, or else where only this user can write. */
function cacheFolder(): string {
  const beside = dirname(filename);
  try {
    accessSync(beside, constants.W_OK);
    return beside;
  } catch {
    return join(userFolders(process.env).data, "code-cache");
  }
}

function readCache(): Buffer | undefined {
  try {
    return readFileSync(cacheFile);
  } catch {
    return undefined;
  }
}

function saveOnceWarm(): void {
  const onExit = (status: number): void => {
    if (status === 0) saveCache();
  };
  process.on("exit", onExit);
  setTimeout(() => {
    process.off("exit", onExit);
    saveCache();
  }, SAVE_AFTER_MS).unref();
}

/** It appears whole or not at all. */
function saveCache(): void {
  const draft = `${cacheFile}.${Math.random()}`;
  try {
    mkdirSync(dirname(cacheFile), { recursive: true, mode: 0o700 });
    // First, so that a read-only system does not pay for what it cannot keep.
    writeFileSync(draft, "");
    try {
      writeFileSync(draft, script.createCachedData(), { flush: true });
      renameSync(draft, cacheFile);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch {
    // The next start compiles again.
  }
}

import { statSync } from "node:fs";

const INTERVAL_MS = 300;

/**
 * Calls `onChange` once the files have changed and then stayed as they are for a moment, so that a
 * file in the middle of being saved is not read. Returns the function that stops watching.
 *
 * It polls, because the system's notices miss a link's target, a folder that is yet to be made, and
 * folders that a container or a network shares.
 */
export function watchFiles(paths: () => readonly string[], onChange: () => void): () => void {
  let reported: string | undefined;
  let previous: string | undefined;
  const timer = setInterval(() => {
    const current = paths().map(stateOf).join();
    if (current === previous && current !== reported) {
      reported = current;
      onChange();
    }
    previous = current;
  }, INTERVAL_MS).unref();
  return () => clearInterval(timer);
}

function stateOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats ? `${stats.ino}:${stats.size}:${stats.mtimeMs}:${stats.ctimeMs}` : "";
  } catch {
    return "";
  }
}

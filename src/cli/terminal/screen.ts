import truncate from "cli-truncate";

const ERASE_BELOW = "\x1b[J";
/** A terminal that knows these paints each update at once, without flicker. */
const BEGIN_UPDATE = "\x1b[?2026h";
const END_UPDATE = "\x1b[?2026l";

/** The terminal as a scrolling log, with a few lines at its foot that are redrawn in place. */
export class Screen {
  #liveLineCount = 0;

  get columns(): number {
    return process.stdout.columns || 80;
  }

  /** The cursor cannot return to lines that have scrolled away. */
  get liveRows(): number {
    return Math.max(1, (process.stdout.rows || 24) - 2);
  }

  /** Adds `settled` to the log for good, and replaces the live lines below it. */
  update(settled: readonly string[], live: readonly string[] = []): void {
    const shown = live.slice(-this.liveRows).map((line) => truncate(line, this.columns));
    const erase = this.#liveLineCount > 0 ? `\x1b[${this.#liveLineCount}F${ERASE_BELOW}` : "";
    const text = [...settled, ...shown].map((line) => `${line}\n`).join("");
    this.#liveLineCount = shown.length;
    if (erase || text) process.stdout.write(BEGIN_UPDATE + erase + text + END_UPDATE);
  }
}

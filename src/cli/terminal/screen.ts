import truncate from "cli-truncate";
import stringWidth from "string-width";
import wrapAnsi from "wrap-ansi";

const ERASE_BELOW = "\x1b[J";
/** A terminal that knows these paints each update at once, without flicker. */
const BEGIN_UPDATE = "\x1b[?2026h";
const END_UPDATE = "\x1b[?2026l";
const WIDEST_TEXT = 110;

/** What prose is wrapped to. */
export function textWidth(): number {
  return Math.min(columns(), WIDEST_TEXT);
}

/** Breaks a message between words only, so that an address in it can still be copied whole. */
export function wrapWords(text: string): string {
  return text.replace(/^( *)(.+)$/gm, (_line, margin: string, words: string) =>
    wrapAnsi(words, Math.max(1, columns() - margin.length)).replace(/^/gm, margin),
  );
}

export function columns(): number {
  return process.stdout.columns || 80;
}

/** The cursor cannot return to lines that have scrolled away. */
export function liveRows(): number {
  return Math.max(1, (process.stdout.rows || 24) - 2);
}

/** The terminal as a scrolling log, with a few lines at its foot that are redrawn in place. */
export class Screen {
  #live: readonly string[] = [];
  #drawnAt = columns();

  /** Adds `settled` to the log for good, and replaces the live lines below it. */
  update(settled: readonly string[], live: readonly string[] = []): void {
    const shown = live.slice(-liveRows()).map((line) => truncate(line, columns()));
    if (settled.length === 0 && shown.join("\n") === this.#live.join("\n")) return;
    const rows = this.#rowsTaken();
    const erase = rows > 0 ? `\x1b[${rows}F${ERASE_BELOW}` : "";
    const text = [...settled, ...shown].map((line) => `${line}\n`).join("");
    this.#live = shown;
    this.#drawnAt = columns();
    process.stdout.write(BEGIN_UPDATE + erase + text + END_UPDATE);
  }

  /** A terminal that has been narrowed wraps the lines that it holds. */
  #rowsTaken(): number {
    if (columns() >= this.#drawnAt) return this.#live.length;
    const heights = this.#live.map((line) => Math.ceil(stringWidth(line) / columns()) || 1);
    return heights.reduce((sum, height) => sum + height, 0);
  }
}

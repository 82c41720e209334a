import { stripVTControlCharacters } from "node:util";

const BACKSPACES = ["\x7f", "\b"];
const PASTE_START = "\x1b[200~";
const PASTE_END = "\x1b[201~";

export const KEY = {
  enter: "\r",
  lineFeed: "\n",
  altEnter: "\x1b\r",
  tab: "\t",
  escape: "\x1b",
  interrupt: "\x03",
  endOfInput: "\x04",
  suspend: "\x1a",
} as const;

/** Those that mean something by themselves, and so always come alone. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: keys are control characters
const LONE_KEY = /(\x1b?\r|[\t\n\x03\x04\x1a])/;

export type Input = { type: "keys" | "paste"; text: string };

/** Roughly the text that inputs will make once a line editor has them, on one line. */
export function previewOfTyping(inputs: readonly Input[]): string {
  const characters: string[] = [];
  const typed = inputs.map(({ text }) => stripVTControlCharacters(text)).join("");
  for (const character of typed) {
    if (BACKSPACES.includes(character)) characters.pop();
    else characters.push(character);
  }
  return characters
    .join("")
    .replace(/[\r\n]/g, "↵")
    .replace(/\p{Cc}/gu, "");
}

/** Tells pasted text from typed keys, wherever the terminal's chunks break. */
export class KeyDecoder {
  #pending = "";
  #isPasting = false;

  decode(chunk: string): Input[] {
    const inputs: Input[] = [];
    this.#pending += chunk;
    for (;;) {
      const marker = this.#isPasting ? PASTE_END : PASTE_START;
      const at = this.#pending.indexOf(marker);
      if (at < 0) break;
      const text = this.#pending.slice(0, at);
      inputs.push(...(this.#isPasting ? [pasteOf(text)] : keysOf(text)));
      this.#pending = this.#pending.slice(at + marker.length);
      this.#isPasting = !this.#isPasting;
    }
    if (!this.#isPasting && !endsInsideMarker(this.#pending)) {
      inputs.push(...keysOf(this.#pending));
      this.#pending = "";
    }
    return inputs;
  }
}

/** A lone Escape is a key. Anything longer that may still become the marker is held back. */
function endsInsideMarker(text: string): boolean {
  const at = text.lastIndexOf(KEY.escape);
  return at >= 0 && text !== KEY.escape && PASTE_START.startsWith(text.slice(at));
}

function keysOf(text: string): Input[] {
  const pieces = text.split(LONE_KEY).filter((piece) => piece !== "");
  return pieces.map((piece) => ({ type: "keys", text: piece }));
}

function pasteOf(text: string): Input {
  return { type: "paste", text: text.replace(/\r\n?/g, "\n") };
}

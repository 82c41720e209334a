const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const SPACE = 0x20;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

const MAX_STRING_BYTES = 64;
const MAX_OUTLINE_BYTES = 1024;

/**
 * Follows a JSON text of any size in constant memory. It keeps the top level alone, as in
 * `{"result":{},"id":7}`, which tells whose answer a message was when it cannot be parsed.
 */
export class Outline {
  /** The deepest nesting so far. */
  deepest = 0;
  #depth = 0;
  #inString = false;
  #escaped = false;
  #stringBytes = 0;
  readonly #kept: number[] = [];

  push(bytes: Buffer): void {
    for (let index = 0; index < bytes.length; index++) {
      if (this.#isSkippingText()) index = endOfPlainText(bytes, index);
      const byte = bytes[index];
      if (byte === undefined) return;
      if (this.#inString) this.#readString(byte);
      else if (byte > SPACE) this.#readStructure(byte);
    }
  }

  /** Nested values are empty, and strings are cut short and lack their escapes. */
  topLevel(): string {
    return Buffer.from(this.#kept).toString();
  }

  #isSkippingText(): boolean {
    return this.#inString && !this.#escaped && this.#stringBytes >= MAX_STRING_BYTES;
  }

  #readString(byte: number): void {
    if (this.#escaped) {
      this.#escaped = false;
    } else if (byte === BACKSLASH) {
      this.#escaped = true;
    } else if (byte === QUOTE) {
      this.#inString = false;
      this.#keep(byte);
    } else if (this.#stringBytes++ < MAX_STRING_BYTES) {
      this.#keep(byte);
    }
  }

  #readStructure(byte: number): void {
    if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) this.#depth--;
    this.#keep(byte);
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      this.deepest = Math.max(this.deepest, ++this.#depth);
    } else if (byte === QUOTE) {
      this.#inString = true;
      this.#stringBytes = 0;
    }
  }

  #keep(byte: number): void {
    if (this.#depth <= 1 && this.#kept.length < MAX_OUTLINE_BYTES) this.#kept.push(byte);
  }
}

function endOfPlainText(bytes: Buffer, start: number): number {
  const { length } = bytes;
  let index = start;
  while (index < length && bytes[index] !== QUOTE && bytes[index] !== BACKSLASH) index++;
  return index;
}

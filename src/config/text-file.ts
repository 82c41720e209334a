import { isUtf8 } from "node:buffer";
import { closeSync, openSync, readSync, statSync } from "node:fs";
import { MoorageError, messageOf } from "../core/errors.js";

const MEBIBYTE = 1024 * 1024;
const MAX_FILE_BYTES = 64 * MEBIBYTE;
const CHUNK_BYTES = 64 * 1024;

// Bytes 0x80 to 0x9F. Some releases of Node decode this code page as Latin-1, which lacks them.
const WINDOWS_1252 = "€\u0081‚ƒ„…†‡ˆ‰Š‹Œ\u008dŽ\u008f\u0090‘’“”•–—˜™š›œ\u009džŸ";

const READ_PROBLEMS: Record<string, string> = {
  ENOENT: "does not exist. Check the path.",
  ENOTDIR: "does not exist. Check the path.",
  EISDIR: "is a folder. Name a file.",
  EACCES: "may not be read by this user. Check its permissions.",
};

/**
 * A file's text, as `decodeText` gives it. Refuses a file that is too large or is not text.
 * `warn` is told when the encoding had to be guessed.
 */
export function readTextFile(path: string, warn?: (message: string) => void): string {
  const bytes = readAtMost(path, MAX_FILE_BYTES);
  if (bytes.length > MAX_FILE_BYTES) {
    const limit = `${MAX_FILE_BYTES / MEBIBYTE} MiB`;
    throw new MoorageError("config", `${path} is over the limit of ${limit} for a file.`);
  }
  const text = decodeText(bytes);
  if (text.includes("\0")) {
    throw new MoorageError("config", `${path} is not text in a known encoding. Save it as UTF-8.`);
  }
  if (warn) warnOfGuess(path, bytes, warn);
  return text;
}

/** Says so if `decodeText` has to guess the encoding. */
export function warnOfGuess(path: string, bytes: Buffer, warn: (message: string) => void): void {
  if (encodingOf(bytes) !== "windows-1252") return;
  const lines = bytes.toString("latin1").split("\n");
  const line = lines.findIndex((each) => !isUtf8(Buffer.from(each, "latin1"))) + 1;
  warn(
    `${path}:${line}: this is not UTF-8, so the file is read as Windows-1252. Save it as UTF-8.`,
  );
}

/** Reads UTF-8, UTF-16 or Windows-1252. The text has no byte order mark, and LF line endings. */
export function decodeText(bytes: Buffer): string {
  return decode(bytes)
    .replace(/^\uFEFF+/, "")
    .replace(/\r\n?/g, "\n");
}

/** False too for text that cannot be a path. */
export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Stops just past the limit. A pipe or device has no size to check beforehand. */
function readAtMost(path: string, limit: number): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    const chunks: Buffer[] = [];
    const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let total = 0; total <= limit; ) {
      const count = readSync(descriptor, chunk);
      if (count === 0) break;
      chunks.push(Buffer.from(chunk.subarray(0, count)));
      total += count;
    }
    return Buffer.concat(chunks);
  } catch (error) {
    const code = (error as NodeJS.ErrnoException).code ?? "";
    const problem = READ_PROBLEMS[code] ?? `cannot be read: ${messageOf(error)}`;
    throw new MoorageError("config", `${path} ${problem}`, { cause: error });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

function encodingOf(bytes: Buffer): "utf-8" | "utf-16le" | "utf-16be" | "windows-1252" {
  const [first, second, third, fourth] = bytes;
  // With no byte order mark, UTF-16 shows in the zero halves of characters that are ASCII.
  if ((first === 0xff && second === 0xfe) || (second === 0 && fourth === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && third === 0)) return "utf-16be";
  return isUtf8(bytes) ? "utf-8" : "windows-1252";
}

function decode(bytes: Buffer): string {
  const encoding = encodingOf(bytes);
  if (encoding !== "windows-1252") return new TextDecoder(encoding).decode(bytes);
  return bytes
    .toString("latin1")
    .replace(/[\x80-\x9f]/g, (character) => WINDOWS_1252.charAt(character.charCodeAt(0) - 0x80));
}

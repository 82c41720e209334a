import { readFile, stat } from "node:fs/promises";
import { basename, extname } from "node:path";
import { decodeText } from "./config/text-file.js";
import { MoorageError, messageOf } from "./core/errors.js";
import type { ContentPart } from "./core/messages.js";

const LARGEST_MIB = 64;

const MEDIA_TYPES: Readonly<Record<string, string>> = {
  ".png": "image/png",
  ".jpg": "image/jpeg",
  ".jpeg": "image/jpeg",
  ".gif": "image/gif",
  ".webp": "image/webp",
  ".pdf": "application/pdf",
  ".mp3": "audio/mpeg",
  ".wav": "audio/wav",
};

/** An image, a PDF or a sound goes as a file, and anything else as text. */
export async function readAttachment(path: string): Promise<ContentPart> {
  try {
    if ((await stat(path)).size > LARGEST_MIB * 1024 * 1024) {
      throw new Error(`it is larger than the limit of ${LARGEST_MIB} MiB`);
    }
    return attachmentOf(basename(path), await readFile(path));
  } catch (error) {
    throw new MoorageError("usage", `Cannot attach ${path}: ${messageOf(error)}.`);
  }
}

/** Throws for a file of a kind that no model takes. */
export function attachmentOf(name: string, bytes: Buffer): ContentPart {
  const mediaType = MEDIA_TYPES[extname(name).toLowerCase()];
  if (mediaType) return { type: "file", mediaType, data: bytes.toString("base64"), name };
  const text = decodeText(bytes);
  if (text.includes("\0")) {
    throw new Error(`it is neither text nor one of ${Object.keys(MEDIA_TYPES).join(" ")}`);
  }
  return { type: "text", text: `${name}:\n${text}` };
}

// Reading tar archives and compressed data a piece at a time.
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { Decompress } from "fzstd";
import { extract } from "tar-stream";

const BLOCK = 512;
const GZIP = "1f8b";
/** A frame of data, or a skippable frame. */
const ZSTD = /^(28b52ffd|5.2a4d18)/;
/** Small, since a few bytes of zstd can stand for 128 KiB. */
const ZSTD_STEP = 1024;

/** Gives `{ head, chunks }`: the first block after decompression, and all the data. */
export async function unpack(source) {
  const raw = await peek(source);
  const magic = raw.head.toString("hex", 0, 4);
  if (magic.startsWith(GZIP)) return peek(through(raw.chunks, createGunzip()));
  return ZSTD.test(magic) ? peek(unzstd(raw.chunks)) : raw;
}

/** An empty archive is all zeros. */
export function isTar(head) {
  return head.toString("latin1", 257, 262) === "ustar" || head.every((byte) => byte === 0);
}

/** Each entry has a `header`, and must be read or resumed before the next one comes. */
export function entriesOf(chunks) {
  return through(chunks, extract({ allowUnknownFormat: true }));
}

/** A failure of either stream reaches whoever reads the result. */
function through(chunks, transform) {
  return pipeline(Readable.from(chunks), transform, () => {});
}

async function peek(source) {
  const rest = source[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (start.length < BLOCK) {
    const { done, value } = await rest.next();
    if (done) break;
    start = Buffer.concat([start, value]);
  }
  async function* chunks() {
    yield start;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return { head: start.subarray(0, BLOCK), chunks: chunks() };
}

/** Node's own zlib has no zstd before version 22.15. */
async function* unzstd(chunks) {
  const ready = [];
  const decoder = new Decompress((data) => ready.push(Buffer.from(data)));
  for await (const chunk of chunks) {
    for (let start = 0; start < chunk.length; start += ZSTD_STEP) {
      decoder.push(chunk.subarray(start, start + ZSTD_STEP));
      yield* ready.splice(0);
    }
  }
  decoder.push(new Uint8Array(0), true);
  yield* ready;
}

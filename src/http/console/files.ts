import { readFile } from "node:fs/promises";
import type { ServerResponse } from "node:http";
import { HttpError } from "../errors.js";
import { send } from "../respond.js";

/** The build makes this module a file in dist/chunks/, and puts the console in dist/web/. */
const BUILT = new URL("../web/", import.meta.url);

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "font-src 'self'",
  "connect-src 'self'",
  "img-src 'self' data:",
  "media-src data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join("; ");

const MEDIA_TYPES: ReadonlyMap<string, string> = new Map([
  ["js", "text/javascript; charset=utf-8"],
  ["css", "text/css; charset=utf-8"],
  ["svg", "image/svg+xml"],
  ["woff2", "font/woff2"],
]);

export async function sendPage(response: ServerResponse): Promise<void> {
  const page = await read("index.html");
  response.setHeader("content-security-policy", POLICY);
  response.setHeader("referrer-policy", "no-referrer");
  response.setHeader("cache-control", "no-cache");
  send(response, 200, "text/html; charset=utf-8", page);
}

/** An asset's name holds a hash of its content, so it can be kept for good. */
export async function sendAsset(response: ServerResponse, name: string): Promise<void> {
  const [, extension = ""] = /^[\w-]+\.(\w+)$/.exec(name) ?? [];
  const mediaType = MEDIA_TYPES.get(extension);
  if (!mediaType) throw noSuchFile();
  const asset = await read(`assets/${name}`);
  response.setHeader("cache-control", "public, max-age=31536000, immutable");
  send(response, 200, mediaType, asset);
}

function read(path: string): Promise<Buffer> {
  return readFile(new URL(path, BUILT)).catch(() => {
    throw noSuchFile();
  });
}

function noSuchFile(): HttpError {
  return new HttpError(404, "The console has no such file.");
}

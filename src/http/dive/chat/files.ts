import { createHash } from "node:crypto";
import { mkdir, readFile, stat, writeFile } from "node:fs/promises";
import { basename, join, resolve } from "node:path";
import { attachmentOf } from "../../../attachments.js";
import { MoorageError, messageOf } from "../../../core/errors.js";
import type { ContentPart } from "../../../core/messages.js";
import { invalidFields, tooLarge } from "../../errors.js";
import type { Service } from "../../route.js";
import type { Upload } from "../../upload.js";

/** At four bytes each, these and the hash fit the 255 that file systems allow a name. */
const NAME_CHARACTERS = 60;

export interface Attachments {
  files: Upload[];
  filepaths: string[];
}

interface Attached {
  path: string;
  parts: ContentPart[];
}

/** Uploads are also kept on disk, where tools and the desktop app can reach them. */
export async function attach(service: Service, attachments: Attachments): Promise<Attached[]> {
  const { uploadBytes } = service.runtime.settings.limits;
  const named: Attached[] = [];
  for (const path of attachments.filepaths.map((each) => resolve(each))) {
    named.push(attached(path, basename(path), await readNamed(path, uploadBytes)));
  }
  const folder = join(service.resourceDir, "upload");
  const uploaded: Attached[] = [];
  for (const upload of attachments.files) {
    uploaded.push(attached(await save(upload, folder), upload.name, upload.bytes));
  }
  return [...uploaded, ...named];
}

function attached(path: string, name: string, bytes: Buffer): Attached {
  const note: ContentPart = { type: "text", text: `The attached file ${name} is at ${path}` };
  try {
    return { path, parts: [note, attachmentOf(name, bytes)] };
  } catch {
    // No model reads this kind of file, but a tool may.
    return { path, parts: [note] };
  }
}

async function readNamed(path: string, limit: number): Promise<Buffer> {
  const refuse = (cause: unknown): never => {
    const message = `cannot attach ${path}: ${messageOf(cause)}`;
    throw invalidFields([{ path: ["body", "filepaths"], message }]);
  };
  const stats = await stat(path).catch(refuse);
  if (!stats.isFile()) refuse("it is not a file");
  if (stats.size > limit) throw tooLarge('A file in "filepaths"', limit, "uploadBytes");
  return readFile(path).catch(refuse);
}

async function save({ name, bytes }: Upload, folder: string): Promise<string> {
  const hash = createHash("sha256").update(bytes).digest("hex").slice(0, 12);
  const safeName = [...name.replace(/[\p{Cc}<>:"/\\|?*]/gu, "_")].slice(-NAME_CHARACTERS).join("");
  const path = join(folder, `${hash}-${safeName}`);
  try {
    await mkdir(folder, { recursive: true, mode: 0o700 });
    await writeFile(path, bytes, { mode: 0o600 });
    return path;
  } catch (error) {
    throw new MoorageError("store", `Cannot keep the upload: ${messageOf(error)}.`);
  }
}

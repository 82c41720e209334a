import { readFileSync } from "node:fs";
import { fromBinary } from "@bufbuild/protobuf";
import { type FileDescriptorProto, FileDescriptorSetSchema } from "@bufbuild/protobuf/wkt";
import { isFile } from "../../../config/text-file.js";
import { MoorageError } from "../../../core/errors.js";
import { commentsIn } from "./comments.js";
import type { Description } from "./description.js";

export function readDescriptorSets(paths: string[]): Description {
  const byName = new Map(paths.flatMap(filesIn).map((file) => [file.name, file]));
  const files = [...byName.values()];
  return {
    files,
    comments: commentsIn(files),
    offers: () => true,
    hint: "Make the descriptor set with its imports: protoc needs --include_imports.",
  };
}

function filesIn(path: string): FileDescriptorProto[] {
  if (!isFile(path)) throw new MoorageError("config", `${path} is not a file. Check the path.`);
  const files = decode(readFileSync(path));
  if (files.length > 0) return files;
  throw new MoorageError(
    "config",
    `${path} is not a binary descriptor set. Make one with "buf build -o FILE.binpb", ` +
      'or name .proto files under "proto".',
  );
}

function decode(bytes: Uint8Array): FileDescriptorProto[] {
  try {
    return fromBinary(FileDescriptorSetSchema, bytes).file;
  } catch {
    return [];
  }
}

import { create, createFileRegistry, maximumEdition, minimumEdition } from "@bufbuild/protobuf";
import {
  type CodeGeneratorRequest,
  type CodeGeneratorResponse,
  CodeGeneratorResponseSchema,
  CodeGeneratorResponse_Feature as Feature,
  FileDescriptorSetSchema,
} from "@bufbuild/protobuf/wkt";
import { commentsIn } from "../bridges/grpc/descriptors/comments.js";
import { MoorageError, messageOf } from "../core/errors.js";
import { printModule, type Target } from "./print.js";

const FILE_ENDINGS: Record<Target, string> = { ts: ".ts", js: ".js", dts: ".d.ts" };
const IMPORT_ENDINGS: Record<string, string> = { none: "", js: ".js", ts: ".ts" };
const CAPABILITIES = {
  supportedFeatures: BigInt(Feature.PROTO3_OPTIONAL | Feature.SUPPORTS_EDITIONS),
  minimumEdition,
  maximumEdition,
};

interface Options {
  targets: Target[];
  importEnding: string;
}

/** A failure is part of the response, for the compiler to report. */
export function generate(request: CodeGeneratorRequest): CodeGeneratorResponse {
  try {
    return create(CodeGeneratorResponseSchema, { ...CAPABILITIES, file: filesFor(request) });
  } catch (error) {
    return create(CodeGeneratorResponseSchema, { ...CAPABILITIES, error: messageOf(error) });
  }
}

function filesFor(request: CodeGeneratorRequest): { name: string; content: string }[] {
  const { targets, importEnding } = readOptions(request.parameter);
  const registry = createFileRegistry(create(FileDescriptorSetSchema, { file: request.protoFile }));
  const comments = commentsIn(request.protoFile);
  return [...registry.files]
    .filter((file) => request.fileToGenerate.includes(file.proto.name) && file.services.length > 0)
    .flatMap((file) =>
      targets.map((target) => ({
        name: `${file.name}_moorage${FILE_ENDINGS[target]}`,
        content: printModule(file, comments, target, importEnding),
      })),
    );
}

/** The options and their defaults are those of protoc-gen-es, whose output ours imports. */
function readOptions(parameter: string): Options {
  const options: Options = { targets: ["js", "dts"], importEnding: "" };
  for (const option of parameter.split(",").filter(Boolean)) {
    const [key, value = ""] = option.split("=").map((part) => part.trim());
    const targets = value.split("+");
    const ending = value.replace(/^\./, "");
    if (key === "target" && targets.every(isTarget)) {
      options.targets = [...new Set(targets)];
    } else if (key === "import_extension" && Object.hasOwn(IMPORT_ENDINGS, ending)) {
      options.importEnding = IMPORT_ENDINGS[ending] ?? "";
    } else {
      const known =
        "target=ts, js or dts (join several with +) and import_extension=none, js or ts";
      throw new MoorageError("usage", `"${option}" is not an option. There are ${known}.`);
    }
  }
  return options;
}

function isTarget(word: string): word is Target {
  return Object.hasOwn(FILE_ENDINGS, word);
}

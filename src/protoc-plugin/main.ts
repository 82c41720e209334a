#!/usr/bin/env node
import { buffer } from "node:stream/consumers";
import { fromBinary, toBinary } from "@bufbuild/protobuf";
import { CodeGeneratorRequestSchema, CodeGeneratorResponseSchema } from "@bufbuild/protobuf/wkt";
import { generate } from "./generate.js";

const USAGE = "protoc-gen-moorage is a plugin, to be run by buf or protoc. See docs/grpc.md.\n";

if (process.stdin.isTTY || process.argv.length > 2) {
  process.stderr.write(USAGE);
  process.exitCode = 2;
} else {
  const request = fromBinary(CodeGeneratorRequestSchema, await buffer(process.stdin));
  process.stdout.write(toBinary(CodeGeneratorResponseSchema, generate(request)));
}

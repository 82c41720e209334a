import { join } from "node:path";
import { create, fromJson } from "@bufbuild/protobuf";
import Ajv from "ajv/dist/2020.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { link } from "../../src/bridges/grpc/descriptors/link.js";
import { readProtoFiles } from "../../src/bridges/grpc/proto/files.js";
import { repairSchema } from "../../src/models/repair/schema.js";
import { PROTOS } from "../fixtures/grpc/servers.js";
import { runs } from "../support/fuzz.js";
import { randomMessages } from "./random-messages.js";
import { bridge, textOf } from "./support.js";

const registry = link(readProtoFiles([join(PROTOS, "everything.proto")], [], () => {}).files, "");
const service = registry.getService("everything.Mirror");
const Everything = registry.getMessage("everything.Everything");

function checker(schema) {
  const validate = new Ajv({ strict: false, validateFormats: false }).compile(schema);
  return (value) => (validate(value) ? [] : validate.errors);
}

test.each([
  ["standard", "standard"],
  ["openai-strict", "strict"],
])("any message comes back unchanged through the %s form", async (schemaForm, form) => {
  let received;
  const reflect = (request) => {
    received = request;
    return request;
  };
  const { tool, call } = bridge({ grpc: { service, implementation: { reflect } }, schemaForm });
  const { inputSchema, outputSchema } = await tool("Reflect");
  const inputs = [inputSchema, repairSchema(inputSchema, false)].map(checker);
  const output = checker(outputSchema);

  const property = fc.asyncProperty(randomMessages(Everything, registry), async (sample) => {
    const result = await call("Reflect", JSON.parse(JSON.stringify(sample[form])));

    expect(inputs.flatMap((check) => check(sample[form]))).toEqual([]);
    expect(result.isError, textOf(result)).toBeUndefined();
    expect(received).toEqual(sample.message);
    expect(output(result.structuredContent)).toEqual([]);
    expect(fromJson(Everything, JSON.parse(textOf(result)), { registry })).toEqual(sample.message);
  });
  await fc.assert(property, runs(100));
});

test("a response with what the schema does not know still comes through", async () => {
  const anything = [{ typeUrl: "type.googleapis.com/newer.Thing", value: new Uint8Array([8, 1]) }];
  const reflect = () => create(Everything, { colour: 9, wellKnown: { anything } });
  const { tool, call } = bridge({ grpc: { service, implementation: { reflect } } });
  const { structuredContent } = await call("Reflect", {});

  expect(structuredContent).toMatchObject({
    colour: 9,
    wellKnown: { anything: [{ "@type": "type.googleapis.com/newer.Thing" }] },
  });
  expect(checker((await tool("Reflect")).outputSchema)(structuredContent)).toEqual([]);
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { grammarSchema, withoutPlaceholders } from "../../src/models/local/grammar.js";
import { historyOf } from "../../src/models/local/prompt.js";
import { repairSchema } from "../../src/models/repair/schema.js";
import { runs } from "../support/fuzz.js";

const object = (properties, required) => ({ type: "object", properties, required });
const STRING = { type: "string" };

test("an optional property may be null, and an object with no properties takes any", () => {
  const schema = object({ name: STRING, arguments: { type: "object" } }, ["name"]);
  const open = { type: "object", properties: {}, additionalProperties: true };

  expect(grammarSchema(schema)).toEqual({
    type: "object",
    properties: { name: STRING, arguments: { oneOf: [open, { type: "null" }] } },
    additionalProperties: false,
  });
});

test("null is dropped for optional properties at any depth, and kept elsewhere", () => {
  const row = object({ id: { type: ["string", "null"] }, note: STRING }, ["id"]);
  const either = { anyOf: [object({ a: STRING }), object({ b: STRING })] };
  const schema = object({ rows: { type: "array", items: row }, either, free: {}, more: STRING });
  const written = { rows: [{ id: null, note: null }], either: { b: null }, free: { x: null } };

  expect(withoutPlaceholders({ ...written, more: null }, schema)).toEqual({
    rows: [{ id: null }],
    either: {},
    free: { x: null },
  });
});

test("no schema leaves a value untyped, which the grammar would force to be null", () => {
  const { node } = fc.letrec((tie) => ({
    node: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom({}, true, STRING, { type: ["object", "null"] }, { const: 1 }, { $ref: "#" }),
      fc.record({ type: fc.constant("array"), items: tie("node") }),
      fc.record({ anyOf: fc.array(tie("node"), { maxLength: 3 }) }),
      fc.record({ properties: fc.dictionary(fc.constantFrom("a", "b"), tie("node")) }),
    ),
  }));
  const isTyped = ({ type, enum: values, oneOf, items, properties = {} }) =>
    Boolean(type ?? values ?? oneOf?.length) &&
    [oneOf ?? [], items ?? [], Object.values(properties)].flat().every(isTyped);
  const check = (value) => {
    expect(grammarSchema(repairSchema(object({ value }), false))).toSatisfy(isTyped);
  };
  fc.assert(fc.property(node, check), runs());
});

test("the steps of a turn become one response, each call with its result", () => {
  const text = (words) => ({ type: "text", text: words });
  const call = (name) => ({ type: "tool-call", id: name, name, arguments: "{}" });
  const turns = [
    { role: "user", content: [text("Go")] },
    { role: "assistant", content: [text("Wait."), call("a"), call("b")] },
    { role: "tool", content: [{ text: "fine" }, { text: "broke", isError: true }] },
    { role: "assistant", content: [text("Done.")] },
  ];
  const response = ["Wait.", { result: "fine" }, { result: { error: "broke" } }, "Done."];

  expect(historyOf({ system: "Be brief.", turns })).toMatchObject([
    { type: "system", text: "Be brief." },
    { type: "user", text: "Go" },
    { type: "model", response },
  ]);
});

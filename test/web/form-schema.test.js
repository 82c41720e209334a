import { expect, test } from "vitest";
import { formSchemaOf } from "../../web/src/content/form-schema.js";

test.each([
  [
    "an optional value of Python's is a plain field",
    { anyOf: [{ type: "integer" }, { type: "null" }], default: null, title: "Limit" },
    { type: "integer", title: "Limit" },
  ],
  [
    "choices keep their names",
    { enum: ["a"], enumNames: ["Ant"] },
    { type: "string", oneOf: [{ const: "a", title: "Ant" }] },
  ],
  [
    "a required box starts unticked",
    { required: ["ok"], properties: { ok: { type: "boolean" } } },
    { required: ["ok"], properties: { ok: { type: "boolean", default: false } } },
  ],
])("%s", (_, given, expected) => {
  expect(formSchemaOf(given)).toEqual(expected);
});

test("fields that are named like keywords stay fields", () => {
  const field = { type: "string" };
  const schema = { properties: { anyOf: field, enum: field, required: field, type: field } };
  expect(formSchemaOf(schema)).toEqual(schema);
});

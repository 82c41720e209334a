import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { checkArguments } from "../../src/core/arguments.js";
import { stringifyJson } from "../../src/core/json.js";
import { runs } from "../support/fuzz.js";

const object = (properties, more) => ({ type: "object", properties, ...more });
const checkValue = (schema, value) => checkArguments(object({ value: schema }), { value });

describe("a quoted value", () => {
  test("is converted only where the schema excludes a string", async () => {
    const schema = object({
      count: { type: "integer" },
      opts: object({ deep: { type: "boolean" }, level: { type: "number" } }),
      code: { type: "string" },
      either: { anyOf: [{ type: "integer" }, { type: "string" }] },
      optional: { anyOf: [{ type: "array" }, { type: "null" }] },
    });
    const opts = '{"deep":true,"level":"1.5"}';
    const given = { count: "4", opts, code: "007", either: "4", optional: "[1]" };

    expect(await checkArguments(schema, given)).toEqual({
      args: { count: 4, opts: { deep: true, level: 1.5 }, code: "007", either: "4", optional: [1] },
      problems: [],
    });
  });

  test.each(["007", "1.5", "1e999", "", "four"])(
    "%j is not taken for an integer",
    async (value) => {
      expect(await checkValue({ type: "integer" }, value)).toEqual({
        args: { value },
        problems: ["value: must be integer"],
      });
    },
  );

  test("keeps all of its digits", async () => {
    const { args } = await checkValue({ type: "integer" }, "1234567890123456789");
    expect(stringifyJson(args)).toBe('{"value":1234567890123456789}');
  });

  test("of any kind converts back to what was quoted", async () => {
    const type = ["object", "array", "number", "boolean", "null"];
    const values = fc.jsonValue().filter((value) => typeof value !== "string");
    const property = fc.asyncProperty(values, async (value) => {
      const { args } = await checkValue({ type }, JSON.stringify(value));
      expect(stringifyJson(args.value)).toBe(JSON.stringify(value));
    });
    await fc.assert(property, runs());
  });
});

test("a number is not taken for a string, which may have had leading zeros", async () => {
  expect((await checkValue({ type: "string" }, 25)).problems).toEqual(["value: must be string"]);
});

test("a whole number is quoted on request, and a fraction is not", async () => {
  const schema = object({ id: { type: "string" }, version: { type: "string" } });

  expect(await checkArguments(schema, { id: 25, version: 1.1 }, { quotesNumbers: true })).toEqual({
    args: { id: "25", version: 1.1 },
    problems: ["version: must be string"],
  });
});

test("null is left out where the schema does not take it, and kept where it does", async () => {
  const schema = object({ flag: { type: "boolean" }, note: { type: ["string", "null"] } });
  const given = { flag: null, note: null };

  expect(await checkArguments(schema, given)).toEqual({ args: { note: null }, problems: [] });
  expect((await checkArguments({ ...schema, required: ["flag"] }, given)).problems).toEqual([
    "flag: is required",
  ]);
});

test("each problem names its field's path", async () => {
  const edit = object({ mode: { enum: ["add", "cut"] } }, { required: ["text"] });
  const schema = object(
    { edits: { type: "array", items: { $ref: "#/$defs/edit" } } },
    { $defs: { edit }, additionalProperties: false },
  );
  const { problems } = await checkArguments(schema, { edits: [{ mode: "x" }], force: true });

  expect(problems).toEqual([
    "force: is not a known field",
    "edits[0].text: is required",
    'edits[0].mode: must be one of ["add","cut"]',
  ]);
});

test("a schema is read in the dialect that it declares", async () => {
  const $schema = "http://json-schema.org/draft-07/schema#";
  const older = object({ pair: { items: [{ type: "boolean" }] } }, { $schema });
  const newer = object({ pair: { prefixItems: [{ type: "boolean" }] } });

  for (const schema of [older, newer]) {
    const { problems } = await checkArguments(schema, { pair: [1] });
    expect(problems).toEqual(["pair[0]: must be boolean"]);
  }
});

test("a pattern is applied, in the older syntax too", async () => {
  const schema = { type: "string", pattern: "^[a-z\\_]+$" };

  expect((await checkValue(schema, "a_b")).problems).toEqual([]);
  expect((await checkValue(schema, "a b")).problems).toHaveLength(1);
});

test.each([
  ["a reference that leads nowhere", { $ref: "#/$defs/absent" }, 1],
  ["a reference to itself", { $ref: "#/properties/value" }, 1],
  ["an unknown type", { type: "int" }, 1],
  ["a pattern that backtracks without end", { pattern: "^(a+)+$" }, `${"a".repeat(60)}!`],
  ["a format", { type: "string", format: "date-time" }, "2026-01-01 10:00"],
])("%s is left to the server", async (_, schema, value) => {
  expect(await checkValue(schema, value)).toEqual({ args: { value }, problems: [] });
});

import fc from "fast-check";
import { expect, test } from "vitest";
import { parseJson, stringifyJson } from "../../src/core/json.js";
import { sliceWhole } from "../../src/core/text.js";
import { runs } from "../support/fuzz.js";

test("numbers keep every digit, and strings that look like them stay strings", () => {
  const property = fc.property(fc.bigInt(), fc.jsonValue(), (number, other) => {
    const text = `{"a":[${number}],"b":"\\"${number}","c":${JSON.stringify(other)}}`;
    expect(stringifyJson(parseJson(text))).toBe(text);
  });
  fc.assert(property, runs(500));
});

test("a long decimal is kept as it was written", () => {
  expect(stringifyJson(parseJson("[0.12345678901234567890]"))).toBe("[0.12345678901234567890]");
});

test("text cut anywhere stays well formed and joins up again", () => {
  const property = fc.property(fc.string({ unit: "binary" }), fc.nat(20), (text, at) => {
    const pieces = [sliceWhole(text, 0, at), sliceWhole(text, at)];
    expect(pieces.every((piece) => piece.isWellFormed())).toBe(true);
    expect(pieces.join("")).toBe(text);
  });
  fc.assert(property, runs());
});

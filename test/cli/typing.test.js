// What typed text is taken to mean.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bindArguments } from "../../src/cli/prompts.js";
import { mentionOf, mentionsIn } from "../../src/cli/resources.js";
import { readValue } from "../../src/cli/terminal/form.js";
import { completionOf } from "../../src/cli/terminal/suggestions.js";
import { runs } from "../support/fuzz.js";

describe("a mention", () => {
  const host = { servers: () => ["docs", "docs:old", "my notes"].map((name) => ({ name })) };

  test.each([
    ["See (@docs:file:///a.txt).", [{ server: "docs", item: "file:///a.txt" }]],
    ["看@docs:a。", [{ server: "docs", item: "a" }]],
    ["@docs:old:a and @docs:old:a", [{ server: "docs:old", item: "a" }]],
    ['@"my notes:a b."', [{ server: "my notes", item: "a b." }]],
    ["@docs: ask git@docs:repo, @ada or @types/node:20", []],
  ])("is found in %j", (text, references) => {
    expect(mentionsIn(host, text)).toEqual(references);
  });

  test("is read back as Tab wrote it", () => {
    const property = fc.property(fc.stringMatching(/^[a-z /:.,)?#%]+$/), (item) => {
      const text = `Read @${mentionOf("my notes", item)} and @${mentionOf("docs", `x${item}`)}.`;
      expect(mentionsIn(host, text).map((each) => each.item)).toEqual([item, `x${item}`]);
    });
    fc.assert(property, runs());
  });
});

test("a prompt's values go by name, and else in order", () => {
  const prompt = { server: "s", name: "p", arguments: [{ name: "a" }, { name: "b" }] };

  expect(bindArguments(prompt, ["x=1", "a=2=3"])).toEqual({ a: "2=3", b: "x=1" });
  expect(() => bindArguments(prompt, ["1", "2", "3"])).toThrow("Write s:p [a] [b]");
});

test.each([
  [{ type: "string" }, "007", "007"],
  [{ type: "number" }, "1.5", 1.5],
  [{ type: "boolean", default: false }, "", false],
  [{ type: "boolean" }, "N", false],
  [{ type: "string", enum: ["2", "1"] }, "1", "1"],
  [{ type: "string", enum: ["a", "b"], enumNames: ["Cats", "Dogs"] }, "dog", "b"],
  [{ type: "array", items: { anyOf: [{ const: "a" }, { const: "b" }] } }, "2 1 2", ["b", "a"]],
])("a field %j reads %j as %j", async (schema, text, value) => {
  expect(await readValue({ name: "field", schema, isRequired: true }, text)).toEqual(value);
});

test("Tab adds what all candidates share, and never takes away", () => {
  expect(completionOf({ word: "/r", candidates: ["/resume", "/restart"] })).toBe("/res");
  expect(
    completionOf({ word: "ship", candidates: ["a:b:c:ship", "a:b:c:airship"] }),
  ).toBeUndefined();
  expect(completionOf({ word: "", candidates: ["🚢", "🚤"] })).toBeUndefined();
});

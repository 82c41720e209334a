import fc from "fast-check";
import { expect, test } from "vitest";
import { ToolNames } from "../../src/catalog/names.js";
import { matchesPattern } from "../../src/catalog/policy.js";
import { runs } from "../support/fuzz.js";

const SAFE = /^[a-zA-Z][a-zA-Z0-9_-]{0,63}$/;

test.each([
  ["files", "read_file", /^files__read_file$/],
  ["My Server", "echo", /^My_Server__echo$/],
  ["12306", "query", /^s12306_[0-9a-f]{8}__query$/],
  ["notes", "notes.find", /^notes__notes_find_[0-9a-f]{8}$/],
  ["warehouse", "a".repeat(61), /^warehouse__a{44}_[0-9a-f]{8}$/],
])("%s and %s get a readable name", (server, tool, expected) => {
  expect(new ToolNames([server]).nameOf(server, tool)).toMatch(expected);
});

test("a separator inside a name does not make two tools one", () => {
  const names = new ToolNames(["red", "red__box"]);

  expect(names.nameOf("red__box", "open")).toBe("red__box__open");
  expect(names.nameOf("red", "box__open")).toMatch(/^red__box__open_[0-9a-f]{8}$/);
});

test("names are safe, distinct, and the same in any order of servers", () => {
  const piece = fc.constantFrom("a", "b", "_", "__", ".", " ", "-", "1", "图", "x".repeat(30));
  const names = fc.uniqueArray(fc.string({ unit: piece, minLength: 1, maxLength: 4 }), {
    maxLength: 8,
  });
  const property = fc.property(names, names, (servers, tools) => {
    const all = (naming) =>
      servers.flatMap((server) => tools.map((tool) => naming.nameOf(server, tool)));
    const given = all(new ToolNames(servers));

    expect(given.filter((name) => !SAFE.test(name))).toEqual([]);
    expect(new Set(given).size).toBe(given.length);
    expect(all(new ToolNames(servers.toReversed()))).toEqual(given);
  });
  fc.assert(property, runs(500));
});

test("a pattern matches as the regular expression that it stands for", () => {
  const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });
  const property = fc.property(textOf("a", "b", "*"), textOf("a", "b"), (pattern, text) => {
    const expression = new RegExp(`^${pattern.replaceAll("*", ".*")}$`);
    expect(matchesPattern(pattern, text)).toBe(expression.test(text));
  });
  fc.assert(property, runs(2000));
});

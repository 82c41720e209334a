import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { runs } from "../support/fuzz.js";
import { searchable, tool } from "./support.js";

const CATALOG = {
  home: [
    tool("turn_on", "Switches a light."),
    tool("turn_off", "Switches a light."),
    tool("getWeatherForecast"),
  ],
  code: [
    tool("open_issue", "Files a report on GitHub."),
    tool("list", "Shows what there is.", { branch: { description: "A line of commits" } }),
    tool("list_all", "A list of the list of lists."),
  ],
  书店: [tool("cha_xun", "查询图书馆的藏书"), tool("jie", "借阅")],
};

test.each([
  ["a word of a camelCase name", "weather tomorrow", "getWeatherForecast"],
  ["another form of a word", "reporting", "open_issue"],
  ["a word with humps, written without", "github", "open_issue"],
  ["the start of a word", "forec", "getWeatherForecast"],
  ["a parameter's description", "commit", "list"],
  ["a small word that tells two names apart", "turn the light off", "turn_off"],
  ["a Chinese word", "图书馆", "cha_xun"],
  ["the last character of a Chinese word", "阅", "jie"],
  ["full-width letters", "ｗｅａｔｈｅｒ", "getWeatherForecast"],
  ["a tool's exact name", "list", "list"],
  ["the name that a model sees", "code__list", "list"],
])("finds by %s", async (_, query, wanted) => {
  const { find } = searchable(CATALOG);
  expect((await find(query))[0]).toBe(wanted);
});

describe("a query", () => {
  test.each(["", "   ", "what is there", "?!", "submarine"])("%j finds nothing", async (query) => {
    expect(await searchable(CATALOG).find(query)).toEqual([]);
  });

  test("of any text gives each tool at most once", async () => {
    const { find } = searchable(CATALOG);
    const piece = fc.oneof(fc.string({ unit: "binary" }), fc.constantFrom("list", "constructor"));
    const isDistinct = async (pieces) => {
      const found = await find(pieces.join(" "));
      expect(new Set(found).size).toBe(found.length);
    };
    await fc.assert(fc.asyncProperty(fc.array(piece), isDistinct), runs());
  });
});

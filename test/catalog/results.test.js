import { expect, test } from "vitest";
import { readResult } from "../../src/catalog/results.js";

const text = (value) => ({ type: "text", text: value });
const resource = (fields) => ({ type: "resource", resource: { uri: "a://b", ...fields } });
const stock = { stock: 12 };

test.each([
  ["structured data alone", [], stock, '{"stock":12}'],
  ["the same data twice", [text('{ "stock": 12 }')], stock, '{ "stock": 12 }'],
  ["text that is also wrapped in a field", [text("hi")], { result: "hi" }, "hi"],
  ["text and other data", [text("In stock.")], stock, 'In stock.\n{"stock":12}'],
  ["several texts", [text("a"), text("b")], undefined, "a\nb"],
  ["nothing", [], undefined, "The tool succeeded and gave no output."],
  ["a resource", [resource({ text: "hi" })], undefined, "a://b:\nhi"],
  ["text as a blob", [resource({ mimeType: "text/csv", blob: "aGk=" })], undefined, "a://b:\nhi"],
])("a result with %s is read as one text", (_, content, structuredContent, expected) => {
  expect(readResult({ content, structuredContent })).toEqual({ text: expected, files: [] });
});

test("an image stays a file, and never becomes text", () => {
  expect(readResult({ content: [{ type: "image", mimeType: "image/png", data: "AAAA" }] })).toEqual(
    {
      text: "The tool returned a file.",
      files: [{ type: "file", mediaType: "image/png", data: "AAAA" }],
    },
  );
});

import fc from "fast-check";
import stringWidth from "string-width";
import { describe, expect, test } from "vitest";
import { plain } from "../../src/cli/output.js";
import { KeyDecoder } from "../../src/cli/terminal/keys.js";
import { MarkdownStream } from "../../src/cli/terminal/markdown-stream.js";
import { runs } from "../support/fuzz.js";

/** Any way to cut a text into pieces. */
const cutsOf = (text) =>
  fc.uniqueArray(fc.integer({ min: 1, max: text.length - 1 })).map((points) => {
    const starts = [0, ...points.sort((a, b) => a - b)];
    return starts.map((start, index) => text.slice(start, starts[index + 1]));
  });

function render(pieces, width = 40, liveRows = 1000) {
  const stream = new MarkdownStream();
  const lines = pieces.flatMap((piece) => {
    stream.add(piece);
    return stream.frame(width, liveRows).settled;
  });
  return [...lines, ...stream.frame(width, 0).settled];
}

describe("Markdown", () => {
  const source = [
    "# Plan",
    "Some **bold** text with `code`, a [link](https://a.test) and 1 < 2 & 3.",
    "1. First\n2. Second\n   - [x] nested",
    "```js\nif (a) {\n\n  b();\n}\n```",
    "> Quoted",
    "| Name | 数量 |\n|---|---|\n| tea | 12 |",
    "The end.",
  ].join("\n\n");

  test("is laid out for the terminal", () => {
    expect(render([source]).map((line) => line.trimEnd())).toEqual([
      ...["Plan", ""],
      ...["Some bold text with code, a link", "(https://a.test) and 1 < 2 & 3.", ""],
      ...["1. First", "2. Second", "   • [x] nested", ""],
      ...["  if (a) {", "", "    b();", "  }", ""],
      ...["│ Quoted", ""],
      ...["Name  数量", "────  ────", "tea   12", ""],
      "The end.",
    ]);
  });

  test("reads the same however it was streamed", () => {
    const whole = render([source]);
    const property = fc.property(cutsOf(source), (pieces) => {
      expect(render(pieces)).toEqual(whole);
    });
    fc.assert(property, { ...runs(), examples: [[[...source]]] });
  });

  test("loses no line of a block taller than the screen", () => {
    const lines = Array.from({ length: 50 }, (_, index) => `line ${index}`);
    const shown = render([...`\`\`\`\n${lines.join("\n")}\n\`\`\``], 40, 5);

    expect(shown.map((line) => line.trim())).toEqual(lines);
  });

  test("loses no line of a tall block when the window is resized", () => {
    const words = Array.from({ length: 200 }, (_, index) => `w${index} `);
    const stream = new MarkdownStream();
    const lines = words.flatMap((word, index) => {
      stream.add(word);
      return stream.frame(index < 100 ? 20 : 60, 3).settled;
    });

    expect([...lines, ...stream.frame(60, 0).settled].join(" ")).toBe(words.join("").trim());
  });

  test("aligns a table taller than the screen to its widest row", () => {
    const rows = ["| a | b |\n|-|-|\n", ...Array(9).fill("| 1 | 2 |\n"), "| a wide one | 2 |\n"];

    expect(render(rows, 40, 3)).toEqual(render([rows.join("")]));
  });

  test("fits a narrow terminal", () => {
    expect(render([source], 16).filter((line) => stringWidth(line) > 16)).toEqual([]);
  });
});

test("no text can send the terminal a command", () => {
  expect(plain("\x1b]0;title\x07\x9b2J\rover\r\n\u202e")).toBe(
    "␛]0;title␇\\u009b2J␍over\r\n\\u202e",
  );
  expect(render(["\x1b[2J &#27;[2J `\x1b[2J`"]).join()).not.toContain("\x1b");
});

test("a paste is one input, wherever the chunks break", () => {
  const typed = "ab\x1b[200~one\rtwo\x03\x1b[201~c\r";
  // A chunk that is only Escape is that key.
  const chunkings = cutsOf(typed).filter((chunks) => !chunks.includes("\x1b"));
  const property = fc.property(chunkings, (chunks) => {
    const decoder = new KeyDecoder();
    const inputs = chunks.flatMap((chunk) => decoder.decode(chunk));
    const shown = inputs.map(({ type, text }) => (type === "paste" ? `<${text}>` : text));
    expect(shown.join("")).toBe("ab<one\ntwo\x03>c\r");
  });
  fc.assert(property, runs(300));
});

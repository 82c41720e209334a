import fc from "fast-check";
import { expect, test } from "vitest";
import { fitted } from "../../src/agent/compaction/results.js";
import { estimateTokens, startWithin, tokensIn } from "../../src/agent/compaction/tokens.js";
import { text, workshop } from "../fixtures/workshop.js";
import { runs } from "../support/fuzz.js";
import { eventsOf, ofType } from "../support/hosts.js";
import { noticesIn, resultsSent, smallModel } from "./support.js";

const WINDOW = 8000;
const DUMP = { name: "shop__dump" };
const PIXEL =
  "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";

const serving = (result) => ({ mcpServers: { shop: workshop({ dump: () => result }) } });
const read = (args) => ({ calls: [{ name: "read_result", args }] });

test.each([
  ["known", {}],
  ["unknown", { models: {} }],
])("a 20 MB result is searched within a small, %s context", async (_which, config) => {
  const half = "0123456789".repeat(1_000_000);
  const model = await smallModel(WINDOW, {
    answer(request) {
      const results = resultsSent(request);
      if (results.length === 0) return { calls: [DUMP] };
      return (
        /NEEDLE=\d\d/.exec(results.at(-1).text)?.[0] ?? read({ id: results[0].id, find: "NEEDLE" })
      );
    },
  });
  const host = model.host({ ...serving(text(`${half}NEEDLE=42${half}`)), ...config });
  const events = await eventsOf(host.chat().query("Find it"));

  expect(events.at(-1).text).toBe("NEEDLE=42");
  expect(ofType(events, "tool-result")[0].result.content[0].text).toHaveLength(20_000_009);
  if (!config.models) expect(model.refused).toEqual([]);
});

test("the pages of a result that was cut to fit add up to all of it", async () => {
  const whole = Array.from({ length: 1500 }, (_, n) => `第${n}行😀`).join(" ");
  let seen = "";
  let id;
  const model = await smallModel(WINDOW, {
    answer(request) {
      const result = resultsSent(request).at(-1);
      if (!result) return { calls: [DUMP] };
      id ??= result.id;
      const [page, note] = result.text.split("\n\n");
      seen += page;
      const offset = /(?:"offset":|starts at offset )(\d+)/.exec(note)?.[1];
      return offset ? read({ id, offset: Number(offset) }) : "done";
    },
  });
  const events = await eventsOf(
    model
      .host(serving(text(whole)))
      .chat()
      .query("Read it"),
  );
  expect(seen).toBe(whole);
  expect(model.refused).toEqual([]);
  expect(noticesIn(events)[0]).toMatch(/too long for the model's context/);
});

test("the results of parallel calls share the room", async () => {
  const calls = [...Array(8).fill(DUMP), { name: "shop__echo", args: { text: "small" } }];
  const answer = (request) => (resultsSent(request).length > 0 ? "ok" : { calls });
  const model = await smallModel(WINDOW, { answer });
  await model
    .host(serving(text("x".repeat(7000))))
    .chat()
    .query("Go")
    .text();
  expect(model.refused).toEqual([]);
  expect(resultsSent(model.steps()[1]).at(-1).text).toBe("small");
});

test("old images are cleared like text, and can be seen again", async () => {
  const steps = [...Array(5).fill({ calls: [DUMP] }), (first) => read({ id: first.id }), "ok"];
  const answer = (request) => {
    const step = steps.shift();
    return typeof step === "function" ? step(resultsSent(request)[0]) : step;
  };
  const model = await smallModel(WINDOW, { answer });
  const image = { content: [{ type: "image", mimeType: "image/png", data: PIXEL }] };
  await model.host(serving(image)).chat().query("Look").text();

  const counts = model.steps().map(({ messages }) => messages.flatMap(({ files }) => files).length);
  expect(Math.max(...counts)).toBe(3);
  expect(model.steps().at(-1).messages.at(-1).files).toEqual([PIXEL]);
});

const anyText = fc.string({ unit: "grapheme", maxLength: 3000, size: "max" });

test("the start of any text fits its tokens, and splits no character", () => {
  const property = fc.property(anyText, fc.integer({ min: 2, max: 500 }), (whole, tokens) => {
    const start = startWithin(whole, tokens);
    expect(whole.startsWith(start) && start.isWellFormed()).toBe(true);
    expect(estimateTokens(start)).toBeLessThanOrEqual(tokens);
    expect(start === "").toBe(whole === "");
  });
  fc.assert(property, runs(50));
});

test("any results fit the room that they are given", () => {
  const property = fc.property(fc.array(anyText, { maxLength: 5 }), (texts) => {
    const results = texts.map((each, n) => ({ role: "tool", callId: `c${n}`, ...text(each) }));
    expect(tokensIn(fitted(results, 1000))).toBeLessThanOrEqual(1000);
  });
  fc.assert(property, runs(50));
});

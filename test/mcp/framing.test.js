import { createParser } from "eventsource-parser";
import fc from "fast-check";
import { expect, test } from "vitest";
import { DEFAULT_LIMITS } from "../../src/config/settings.js";
import { isNestedDeeperThan } from "../../src/core/json.js";
import { splitLines } from "../../src/core/lines.js";
import { EventStreamScreen } from "../../src/mcp/framing/event-stream.js";
import { MessageReader } from "../../src/mcp/framing/message-reader.js";
import { runs } from "../support/fuzz.js";

const awkwardText = fc.string({
  unit: fc.constantFrom(...'"\\{}[]:,\n\r\u2028图😀a'),
  maxLength: 150,
  size: "max",
});
const payload = fc.oneof(awkwardText, fc.jsonValue(), fc.record({ id: fc.nat() }));
const answer = fc
  .tuple(fc.nat(), payload, fc.boolean())
  .map(([id, value, idFirst]) =>
    idFirst ? { id, jsonrpc: "2.0", result: { value } } : { result: { value }, jsonrpc: "2.0", id },
  )
  .map((message) => JSON.parse(JSON.stringify(message)));
const answers = fc.array(answer, { maxLength: 5 });
const chunkSizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

function* chunksOf(text, sizes) {
  const bytes = Buffer.from(text);
  for (let start = 0, turn = 0; start < bytes.length; turn++) {
    const end = start + sizes[turn % sizes.length];
    yield bytes.subarray(start, end);
    start = end;
  }
}

function readStdio(text, sizes = [1000], limits = DEFAULT_LIMITS) {
  const reader = new MessageReader(limits);
  const messages = [];
  const sink = {
    push: (bytes) => reader.push(bytes),
    endLine: () => messages.push(...reader.take().messages),
  };
  for (const chunk of chunksOf(text, sizes)) splitLines(chunk, sink);
  return messages;
}

test("lines give the same messages wherever chunks break and whatever noise lies between", () => {
  const lineEnd = fc.constantFrom("\n", "\r\n");
  const property = fc.property(
    answers,
    lineEnd,
    fc.string(),
    chunkSizes,
    (sent, end, noise, sizes) => {
      const text = sent.map((message) => noise + end + JSON.stringify(message) + end).join("");
      expect(readStdio(text, sizes)).toEqual(sent);
    },
  );
  fc.assert(property, runs(200));
});

test("an answer becomes an error for its own request exactly when it breaks a limit", () => {
  const limits = fc.record({
    messageBytes: fc.integer({ min: 30, max: 120 }),
    messageDepth: fc.integer({ min: 2, max: 4 }),
  });
  const property = fc.property(answer, limits, chunkSizes, (sent, limits, sizes) => {
    const line = JSON.stringify(sent);
    const isOver =
      Buffer.byteLength(line) > limits.messageBytes ||
      isNestedDeeperThan(sent, limits.messageDepth);
    const error = { code: -32603, message: expect.stringContaining("raise limits.message") };
    const expected = isOver ? { jsonrpc: "2.0", id: sent.id, error } : sent;
    expect(readStdio(`${line}\n`, sizes, limits)).toEqual([expected]);
  });
  fc.assert(property, runs(200));
});

test("events give the same messages with any line ending, wherever chunks break", () => {
  const lineEnd = fc.constantFrom("\n", "\r\n", "\r");
  const property = fc.property(answers, lineEnd, chunkSizes, (sent, end, sizes) => {
    const lines = sent.flatMap((message, index) => {
      const data = JSON.stringify(message, undefined, 1).split("\n");
      return [`id: ${index}`, ": hi", ...data.map((line) => `data: ${line}`), ""];
    });
    const received = [];
    const parser = createParser({
      onEvent: ({ id, data }) => received.push([id, JSON.parse(data)]),
    });
    const screen = new EventStreamScreen(DEFAULT_LIMITS);
    const text = `\ufeff${lines.map((line) => line + end).join("")}`;
    for (const chunk of chunksOf(text, sizes)) parser.feed(screen.rewrite(chunk));
    expect(received).toEqual(sent.map((message, index) => [String(index), message]));
  });
  fc.assert(property, runs(200));
});

test("an oversize request of the server's fails no request of ours with the same id", () => {
  const request = { jsonrpc: "2.0", id: 1, method: "ping", params: { pad: "x".repeat(200) } };
  const limits = { ...DEFAULT_LIMITS, messageBytes: 100 };
  expect(readStdio(`${JSON.stringify(request)}\n`, [7], limits)).toEqual([]);
});

test.each([
  ['{"jsonrpc":"2.0","id":1,"result":{},"error":null,"extra":1}', { result: {} }],
  ['\ufeff{"jsonrpc":"2.0","id":1,"result":null}', { result: {} }],
  ['[{"jsonrpc":"2.0","id":1,"result":{"_meta":null}}]', { result: {} }],
  ['{"jsonrpc":"2.0","id":1,"error":"No"}', { error: { code: -32603, message: "No" } }],
])("the slip in %s does not lose the answer", (line, outcome) => {
  expect(readStdio(`${line}\n`)).toEqual([{ jsonrpc: "2.0", id: 1, ...outcome }]);
});

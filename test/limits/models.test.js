import { createServer } from "node:http";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ObjectEnd } from "../../src/models/adapters/object-end.js";
import { listen, sseFrame } from "../support/endpoints/endpoint.js";
import { runs } from "../support/fuzz.js";
import { cappedService, MEBIBYTE, nested } from "./support.js";

const delta = (fields) => sseFrame({ choices: [{ delta: fields }] });
const fragment = (fields) => delta({ tool_calls: [{ index: 0, ...fields }] });

/** What the stream sends for the nth time, and the limit that ends it. */
const STREAMS = {
  "one line": [() => "x".repeat(1000), "limits.messageBytes"],
  text: [() => delta({ content: "x".repeat(1000) }), "limits.messageBytes"],
  "tiny events": [(n) => delta({ [n % 2 ? "content" : "reasoning"]: "x" }), "limits.messageBytes"],
  "arguments that always seem to end": [
    () => fragment({ function: { name: "a", arguments: '{"a":[{}' } }),
    "limits.messageBytes",
  ],
  "new fields of one call": [(n) => fragment({ [`field${n}`]: 1 }), "limits.messageBytes"],
  calls: [(n) => fragment({ index: n, function: { name: "a" } }), "1000 tool calls"],
  "deep frames": [() => `data: ${nested(100_000)}\n\n`, "1000 levels of nesting"],
};

test("each endless reply is refused by a limit's name, while another chat goes on", async () => {
  let pieceOf;
  const endless = createServer((_request, response) => {
    let count = 0;
    const fill = () => {
      while (response.write(pieceOf(count++)));
    };
    response.writeHead(200, { "content-type": "text/event-stream" }).on("drain", fill);
    fill();
  });
  const baseUrl = await listen(endless);
  const service = await cappedService(({ providers }) => ({
    providers: { ...providers, endless: { baseUrl } },
    limits: { messageBytes: 2 * MEBIBYTE },
  }));
  const request = { model: "endless/m", messages: [{ role: "user", content: "Go" }] };

  for (const [name, [pieces, limit]] of Object.entries(STREAMS)) {
    pieceOf = pieces;
    const refusal = service.post("/v1/chat/completions", request);
    expect(await service.turn("Here")).toBe("Here");
    expect((await refusal).json.error.message, name).toContain(limit);
  }
});

test("the end of any arguments is seen at their last character, and no sooner", () => {
  const text = fc.string({ unit: fc.constantFrom(...'{}"\\a') });
  const property = fc.property(fc.dictionary(text, fc.oneof(text, fc.jsonValue())), (args) => {
    const end = new ObjectEnd();
    const seen = [...JSON.stringify(args)].map((character) => {
      end.push(character);
      return end.isReached;
    });
    expect(seen.indexOf(true)).toBe(seen.length - 1);
  });
  fc.assert(property, runs());
});

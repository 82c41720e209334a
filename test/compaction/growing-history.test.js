import fc from "fast-check";
import { expect, test } from "vitest";
import { PROVIDERS } from "../../src/models/providers.js";
import { quirksOf } from "../../src/models/quirks.js";
import { History } from "../../src/models/repair/history.js";
import { toolRepairer } from "../../src/models/repair/tools.js";
import { runs } from "../support/fuzz.js";

const id = fc.constantFrom("a", "b", "c");
const textPart = fc.constantFrom("", "one", "two").map((text) => ({ type: "text", text }));
const callPart = id.map((each) => ({ type: "tool-call", id: each, name: "t", arguments: "{}" }));
const message = fc.oneof(
  textPart.map((part) => ({ role: "user", content: [part] })),
  fc
    .array(fc.oneof(textPart, callPart), { maxLength: 3 })
    .map((content) => ({ role: "assistant", model: "anthropic/claude", content, finish: "stop" })),
  fc
    .tuple(id, textPart)
    .map(([callId, part]) => ({ role: "tool", callId, name: "t", content: [part] })),
);
const request = fc.record({ length: fc.nat(12), system: fc.constantFrom("A", "A", "A", "B") });

test("a history is repaired the same way whatever was asked before", () => {
  const quirks = quirksOf("claude-sonnet-5-5", [PROVIDERS.anthropic]);
  const target = { name: "anthropic/claude", model: "claude", quirks, options: {} };
  const toolset = toolRepairer(quirks)([]);
  const threads = fc.array(message, { minLength: 12, maxLength: 12 });

  const property = fc.property(threads, fc.array(request), (thread, requests) => {
    const history = new History(target);
    for (const { length, system } of requests) {
      const asked = { system, messages: thread.slice(0, length) };
      expect(history.repair(asked, toolset)).toEqual(new History(target).repair(asked, toolset));
    }
  });
  fc.assert(property, runs(500));
});

// The other suites prove something only if these endpoints refuse what the real APIs refuse.
import { describe, expect, test } from "vitest";
import { callsOf } from "../../src/core/messages.js";
import { connect, KEY, png, result, user } from "./providers.js";

/** Sets the value at a dotted path, or removes it. */
function change(body, path, value) {
  const keys = path.split(".");
  const key = keys.pop();
  const parent = keys.reduce((node, each) => node[each], body);
  if (value === undefined && Array.isArray(parent)) parent.splice(Number(key), 1);
  else parent[key] = value;
}

const tool = (name) => ({ function: { name, parameters: { type: "object", properties: {} } } });
const image = { type: "image_url", image_url: { url: "data:image/png;base64,AA" } };
const wide = { type: "image", source: { data: png(8001).data } };
const PARAMETERS = "tools.0.function.parameters";
const GEMINI_SCHEMA = "tools.0.functionDeclarations.0.parameters.properties.n";

/** Each row spoils one thing in a request that holds a question, a call and its result. */
const SPOILED = {
  openai: [
    ["tools.0.function.name", "notes.find", /Invalid function name/],
    ["tools", Array.from({ length: 129 }, (_, n) => tool(`t${n}`)), /array_above_max_length/],
    [`${PARAMETERS}.anyOf`, [], /top level/],
    [`${PARAMETERS}.properties`, undefined, /missing properties/],
    [`${PARAMETERS}.properties.n`, { type: "array" }, /missing items/],
    [`${PARAMETERS}.properties.n`, { format: "uri" }, /not a valid format/],
    ["messages.2", undefined, /must be followed by tool messages/],
    ["messages.1", undefined, /must be a response/],
    ["messages.1.tool_calls.0.id", "x".repeat(41), /string_above_max_length/],
    ["messages.2.content", [image], /only allowed for messages with role 'user'/],
    ["temperature", 0, /unsupported_parameter/],
    ["max_tokens", 9, /max_completion_tokens/],
  ],
  responses: [
    ["tools.0.strict", undefined, /strict mode/],
    ["input.4", undefined, /No tool output found/],
    ["input.3", undefined, /No tool call found/],
    ["input.1.encrypted_content", undefined, /Items are not persisted/],
    ["input.1.encrypted_content", "stale", /invalid_encrypted_content/],
  ],
  anthropic: [
    ["tools.1.name", "add", /must be unique/],
    ["tools.0.input_schema.oneOf", [{}], /at the top level/],
    ["tools.0.input_schema.properties.$top", {}, /Property keys should match/],
    ["tools.0.input_schema.properties.n.required", true, /JSON schema is invalid/],
    ["messages.2.content.0.tool_use_id", "other", /ids were found without/],
    ["messages.1.content.1.text", "", /must be non-empty/],
    ["messages.0", undefined, /first message/],
    ["messages.1.content.0.thinking", "Edited.", /cannot be modified/],
    ["tools.1", undefined, /bound to a different conversation/],
    ["messages.2.content.1", wide, /dimensions exceed/],
    ["max_tokens", undefined, /max_tokens/],
  ],
  "gemini-3": [
    ["tools.0.functionDeclarations.0.name", "1st", /Invalid function name/],
    [`${GEMINI_SCHEMA}.$ref`, "#", /Unknown name/],
    [`${GEMINI_SCHEMA}.type`, undefined, /type field/],
    [`${GEMINI_SCHEMA}.enum`, [1], /enum/],
    ["contents.2.parts.0", { text: "hi" }, /number of function response parts/],
    ["contents.0", undefined, /comes immediately after/],
    ["contents.2", undefined, /ending with a model turn/],
    ["contents.1.parts.2.thoughtSignature", undefined, /missing a thought_signature/],
    ["contents.1.parts.2.thoughtSignature", "foreign", /Corrupted/],
  ],
  "bedrock-claude": [
    ["toolConfig", undefined, /toolConfig field must be defined/],
    ["messages.1", undefined, /must alternate/],
    ["messages.2.content.0.toolResult.content.0.text", "", /is blank/],
    ["system", [{ text: "New." }], /bound to a different conversation/],
  ],
  "bedrock-llama": [
    ["messages.2.content.1", { text: "hi" }, /in the same turn/],
    ["messages.0.content.1", { cachePoint: {} }, /did not allow prompt caching/],
  ],
  mistral: [
    ["messages.3", { role: "user", content: "hi" }, /Unexpected role 'user' after role 'tool'/],
    ["messages.2", undefined, /Not the same number/],
    ["messages.3", { role: "assistant", content: "hi" }, /Expected last role/],
    ["messages.1.tool_calls.1", { id: "call_1", function: { name: "add" } }, /length of 9/],
    [`${PARAMETERS}.properties.n.type`, "any", /Invalid tool schema/],
  ],
  deepseek: [["messages.1.reasoning_content", undefined, /must be passed back/]],
  openrouter: [["messages.1.reasoning_details", undefined, /must be preserved/]],
  groq: [["messages.1.reasoning_content", "Hm.", /is unsupported/]],
  lmstudio: [
    [`${PARAMETERS}.properties.n.pattern`, "a+", /Pattern must start with/],
    [`${PARAMETERS}.properties.n.maxLength`, 2000, /failed to parse grammar/],
  ],
  ollama: [
    [`${PARAMETERS}.properties.n`, true, /cannot unmarshal/],
    ["messages.0.content", [], /cannot unmarshal/],
    ["messages.1.tool_calls.0.function.arguments", "{}", /cannot unmarshal/],
    ["messages.2.tool_name", undefined, /tool_name/],
  ],
};

describe.each(Object.keys(SPOILED))("the %s endpoint", (name) => {
  test.each(SPOILED[name])("refuses a change to %s (%#)", async (path, value, complaint) => {
    const step = { reasoning: "Hm.", text: "Adding.", calls: [{ name: "add" }] };
    const { ask, endpoint } = await connect(name, [step]);
    const reply = await ask();
    await ask([user("hi"), reply, result(callsOf(reply)[0], "3")]);

    const { body, path: route } = endpoint.requests[1];
    change(body, path, value);
    const response = await fetch(endpoint.origin + route, {
      method: "POST",
      headers: { authorization: `Bearer ${KEY}`, "x-api-key": KEY, "x-goog-api-key": KEY },
      body: JSON.stringify(body),
    });

    expect(response.status).toBe(400);
    expect(await response.text()).toMatch(complaint);
  });
});

const string = { type: "string" };
const object = (properties, rest) => ({ type: "object", properties, ...rest });

/** Each level refers twice to the next, so that inlining them all would take 2^40 nodes. */
function doubling() {
  const level = (at) =>
    object({ a: { $ref: `#/$defs/${at + 1}` }, b: { $ref: `#/$defs/${at + 1}` } });
  const levels = Array.from({ length: 40 }, (_, at) => [at, level(at)]);
  return object(
    { tree: { $ref: "#/$defs/0" }, last: string },
    { $defs: Object.fromEntries(levels) },
  );
}

/** Schemas that servers publish and some provider refuses. */
export const AWKWARD_SCHEMAS = {
  rootOneOf: {
    type: "object",
    oneOf: [{ properties: { a: string } }, { properties: { b: { type: "number" } } }],
  },
  rootAnyOf: { anyOf: [object({ a: string })] },
  rootAllOf: { allOf: [object({ a: string }, { required: ["a"] }), object({ b: string })] },
  rootRef: { $ref: "#/definitions/A", definitions: { A: object({ a: string }) } },
  refDefs: object({ size: { $ref: "#/$defs/S" } }, { $defs: { S: { enum: ["s", "l"] } } }),
  cycle: object({ name: string, children: { type: "array", items: { $ref: "#" } } }),
  danglingRef: object({ a: { $ref: "#/nowhere" }, b: { $ref: "other.json#/B" } }),
  doubling: doubling(),
  arrayNoItems: object({
    tags: { type: "array" },
    grid: { type: "array", items: { type: "array" } },
  }),
  tuple: object({ a: { prefixItems: [string, { type: "number" }] }, b: { items: [string, true] } }),
  noProperties: { type: "object" },
  unsafeKeys: object(
    { "filter[name]": string, $top: string, 名前: string },
    { required: ["$top"] },
  ),
  constraints: object({
    url: { type: "string", format: "uri", pattern: "(?!x)y", maxLength: 5000 },
    count: { type: "integer", minimum: 0, exclusiveMinimum: true },
  }),
  enums: object({
    a: { enum: [1, "two", null] },
    b: { type: "integer", enum: [1, 2] },
    c: { enum: [""] },
  }),
  types: object({ a: { type: ["array", "string", "null"] }, b: { type: "any" }, c: true, d: {} }),
  draft3: object({ a: { ...string, required: true } }, { required: ["a", "a", "absent"] }),
};

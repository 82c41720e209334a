// From 2026-07-28 on, a tool may have arguments repeated in HTTP headers. The SDK repeats them.
import { isObject, type JsonObject } from "../core/json.js";

const KEY = "x-mcp-header";
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;
/** The specification leaves out `number`, which the SDK and the conformance suite allow. */
const PLAIN_TYPES = new Set<unknown>(["string", "integer", "number", "boolean"]);
/** Keywords whose values are data, or map names to schemas. Any other may hold schemas. */
const DATA_KEYWORDS = new Set(["const", "default", "enum", "examples"]);
const MAP_KEYWORDS = new Set(["patternProperties", "dependentSchemas", "$defs", "definitions"]);

interface Marked {
  schema: JsonObject;
  /** Reached from the root through `properties` alone. */
  isProperty: boolean;
}

/** Why a tool with this input schema may not be offered over HTTP. */
export function headerParamProblem(inputSchema: unknown): string | undefined {
  const names = new Set<string>();
  for (const { schema, isProperty } of markedIn(inputSchema, true)) {
    const name = schema[KEY];
    if (typeof name !== "string" || !HEADER_NAME.test(name)) {
      return `has an ${KEY} that is not a header's name`;
    }
    if (!isProperty || schema === inputSchema || !PLAIN_TYPES.has(schema.type)) {
      return `has the ${KEY} "${name}" on other than a plain string, integer or boolean property`;
    }
    if (names.has(name.toLowerCase())) return `has the ${KEY} "${name}" twice`;
    names.add(name.toLowerCase());
  }
  return undefined;
}

function* markedIn(schema: unknown, isProperty: boolean): Generator<Marked> {
  if (!isObject(schema)) return;
  if (KEY in schema) yield { schema, isProperty };
  for (const [keyword, value] of Object.entries(schema)) {
    if (DATA_KEYWORDS.has(keyword)) continue;
    const isMap = keyword === "properties" || MAP_KEYWORDS.has(keyword);
    const children = isMap && isObject(value) ? Object.values(value) : [value].flat();
    for (const child of children) yield* markedIn(child, isProperty && keyword === "properties");
  }
}

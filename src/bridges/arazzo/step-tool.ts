import { type JsonObject, mapValues } from "../../core/json.js";
import type { Tool } from "../../core/source.js";
import type { Operation } from "../openapi/operation.js";
import { Signature } from "../openapi/signature.js";
import { outlineOf } from "../openapi/tools.js";
import { objectOf } from "../openapi/values.js";

/**
 * The tool that a step calls: the operation's own, but with no constraints. The workflow's author
 * chose what to send, and documents often ask for more than their API does.
 */
export function stepTool(operation: Operation): Tool {
  const marks = secrecyOf(new Signature(operation).schema);
  return { ...outlineOf(operation), inputSchema: { ...marks, type: "object" } };
}

/** Only what tells the audit log to hide a value. */
function secrecyOf(schema: unknown): JsonObject {
  const { writeOnly, format, properties, items } = objectOf(schema);
  if (writeOnly === true || format === "password") return { writeOnly: true };
  if (items) return { items: secrecyOf(items) };
  return properties ? { properties: mapValues(objectOf(properties), secrecyOf) } : {};
}

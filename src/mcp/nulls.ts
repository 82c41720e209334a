import { isObject, type JsonObject } from "../core/json.js";

/** Many servers write `null` for what they leave out, which the SDK refuses. */
export function withoutNulls(value: unknown): JsonObject {
  const entries = Object.entries(isObject(value) ? value : {});
  return Object.fromEntries(
    entries
      .filter(([, item]) => item !== null)
      .map(([key, item]) => [key, isObject(item) ? withoutNulls(item) : item]),
  );
}

import { MAX_NESTING } from "../config/document.js";
import { isNestedDeeperThan, isObject, type JsonObject, parseJson } from "../core/json.js";

/** The JSON object that a text holds, if that is what it holds. */
export function objectIn(text: string): JsonObject | undefined {
  try {
    const value = parseJson(text);
    return isObject(value) && !isNestedDeeperThan(value, MAX_NESTING) ? value : undefined;
  } catch {
    return undefined;
  }
}

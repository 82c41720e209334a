import { isObject, type JsonObject, mapValues } from "../core/json.js";

const SECRET_KEY =
  /(pass(word|wd|phrase)|secret|token|(api|access|private)[-_]?key|authorization|cookie|credentials?)$/i;

/** A copy in which the values of fields with telling names, such as `apiKey`, are hidden. */
export function redactSecrets(args: JsonObject): JsonObject {
  return mapValues(args, (value, key) => (SECRET_KEY.test(key) ? "[redacted]" : redact(value)));
}

function redact(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(redact);
  return isObject(value) ? redactSecrets(value) : value;
}

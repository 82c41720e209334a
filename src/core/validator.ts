import { Ajv, type Options, type ValidateFunction } from "ajv";
import { Ajv2020 } from "ajv/dist/2020.js";
import { fullFormats } from "ajv-formats/dist/formats.js";
import type { JsonObject } from "./json.js";
import { withinTime } from "./time-limit.js";

const PATTERN_TIMEOUT_MS = 100;

/** Compiles a schema in the dialect that it declares. Throws on one that cannot be understood. */
export function compileSchema(given: JsonObject, withFormats: boolean): ValidateFunction {
  const { $schema, $async: _, ...schema } = given;
  const options: Options = {
    allErrors: true,
    strict: false,
    logger: false,
    meta: false,
    validateSchema: false,
    // Tools read formats more loosely than validators do, and the standard calls them hints.
    validateFormats: withFormats,
    formats: withFormats ? fullFormats : undefined,
    ownProperties: true,
    code: { optimize: false, regExp: Object.assign(boundedPattern, { code: "boundedPattern" }) },
  };
  const isOlderDraft = typeof $schema === "string" && /draft-0\d/.test($schema);
  // One instance for each schema, so that servers cannot clash over an `$id`.
  return (isOlderDraft ? new Ajv(options) : new Ajv2020(options)).compile(schema);
}

/** Ajv tells patterns apart by their text. */
interface Pattern {
  test(text: string): boolean;
  toString(): string;
}

/** A pattern that backtracks without end throws, rather than stopping the process. */
function boundedPattern(source: string, flags: string): Pattern {
  const pattern = compilePattern(source, flags);
  return {
    toString: () => String(pattern),
    test: (text) => withinTime(() => pattern.test(text), PATTERN_TIMEOUT_MS),
  };
}

/** Many real patterns hold escapes, such as `\_`, that only the older syntax allows. */
function compilePattern(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags);
  } catch {
    return new RegExp(source);
  }
}

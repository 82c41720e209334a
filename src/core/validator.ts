import { Ajv, type ErrorObject, type Options } from "ajv";
import { Ajv2020 } from "ajv/dist/2020.js";
import { fullFormats } from "ajv-formats/dist/formats.js";
import { MoorageError } from "./errors.js";
import type { JsonObject } from "./json.js";
import { withinTime } from "./time-limit.js";

const CHECK_TIMEOUT_MS = 500;
/** With these, a small schema or value can take years. The others do without the clock's cost. */
const COSTLY_KEYWORD =
  /"(pattern(Properties)?|format|uniqueItems|\$(ref|dynamicRef|recursiveRef))":/;

/** Gives what is wrong with a value. Throws if that takes too long, rather than stop the process. */
export type Validator = (value: unknown) => ErrorObject[];

/** Compiles a schema in the dialect that it declares. Throws on one that cannot be understood. */
export function compileSchema(given: JsonObject, withFormats: boolean): Validator {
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
    code: { optimize: false, regExp: Object.assign(compilePattern, { code: "compilePattern" }) },
  };
  const isOlderDraft = typeof $schema === "string" && /draft-0\d/.test($schema);
  // One instance for each schema, so that servers cannot clash over an `$id`.
  const validate = (isOlderDraft ? new Ajv(options) : new Ajv2020(options)).compile(schema);
  const check: Validator = (value) => (validate(value) ? [] : (validate.errors ?? []));
  if (!COSTLY_KEYWORD.test(JSON.stringify(schema))) return check;
  return (value) => timed(() => check(value));
}

function timed(check: () => ErrorObject[]): ErrorObject[] {
  try {
    return withinTime(check, CHECK_TIMEOUT_MS);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
    const problem = `Checking against the schema passed the limit of ${CHECK_TIMEOUT_MS} ms.`;
    throw new MoorageError("limit", `${problem} Send less, or simplify the schema's patterns.`);
  }
}

/** Many real patterns hold escapes, such as `\_`, that only the older syntax allows. */
function compilePattern(source: string, flags: string): RegExp {
  try {
    return new RegExp(source, flags);
  } catch {
    return new RegExp(source);
  }
}

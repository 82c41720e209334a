import { compile, type JSONValue } from "json-p3";
import type { Field } from "../../config/field.js";
import { MoorageError, messageOf } from "../../core/errors.js";
import { isObject, roundExactNumbers } from "../../core/json.js";
import { formatDuration } from "../../core/text.js";
import { withinTime } from "../../core/time-limit.js";
import { asText } from "../openapi/values.js";
import { readCondition } from "./conditions.js";
import { type Names, readExpression, type Scope } from "./expressions.js";

const MATCH_TIMEOUT_MS = 1000;

export interface Criterion {
  condition: string;
  /** Throws when it cannot be decided. */
  holds(scope: Scope): boolean;
}

type Matcher = (context: unknown) => boolean;

const MATCHERS = new Map([
  ["regex", regexMatcher],
  ["jsonpath", jsonPathMatcher],
]);

export function readCriterion(field: Field, names: Names): Criterion {
  const condition = field.get("condition").written.trim();
  if (condition === "") throw field.error('needs a "condition".');
  const typeField = field.get("type");
  const type = typeField.written || typeField.get("type").written || "simple";
  if (type === "simple") {
    const simple = readCondition(field.get("condition"), names);
    return { condition, holds: (scope) => Boolean(simple(scope)) };
  }
  const matches = readMatcher(type, condition, field);
  if (!field.get("context").isSet) throw field.error(`needs a "context" for its ${type}.`);
  const context = readExpression(field.get("context").written, field.get("context"), names);
  return { condition, holds: (scope) => decide(condition, matches, context(scope)) };
}

function readMatcher(type: string, condition: string, field: Field): Matcher {
  const matcherOf = MATCHERS.get(type);
  if (!matcherOf) {
    throw field.get("type").error(`is ${type}. Only simple, regex and jsonpath are supported.`);
  }
  try {
    return matcherOf(condition);
  } catch (error) {
    throw field.get("condition").error(`is not a valid ${type}: ${messageOf(error)}`);
  }
}

function decide(condition: string, matches: Matcher, context: unknown): boolean {
  if (context === undefined || context === null) return false;
  try {
    return withinTime(() => matches(context), MATCH_TIMEOUT_MS);
  } catch (error) {
    const isLate = (error as NodeJS.ErrnoException).code === "ERR_SCRIPT_EXECUTION_TIMEOUT";
    const limit = `it ran past the limit of ${formatDuration(MATCH_TIMEOUT_MS)}.`;
    const cause = isLate ? limit : messageOf(error);
    throw new MoorageError("limit", `The criterion ${condition} cannot be decided: ${cause}`);
  }
}

function regexMatcher(condition: string): Matcher {
  const pattern = new RegExp(condition);
  return (context) => pattern.test(asText(context));
}

/**
 * Holds if the query selects anything. By RFC 9535 a filter at the root tests an object's members,
 * but the Arazzo specification's own examples mean the object itself, so both are tried.
 */
function jsonPathMatcher(condition: string): Matcher {
  const query = compile(condition);
  return (context) => {
    const alsoItself = isObject(context) && condition.startsWith("$[?");
    const roots = alsoItself ? [context, [context]] : [context];
    return roots.some((root) => query.match(roundExactNumbers(root) as JSONValue) !== undefined);
  };
}

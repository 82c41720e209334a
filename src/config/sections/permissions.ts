import { isObject } from "../../core/json.js";
import { trimmed } from "../common-shapes.js";
import { list, object, record, type Shape, text } from "../shape.js";

/** A pattern over tool names, in which `*` stands for any text, or one with conditions. */
export type Rule = string | ArgumentRule;

export interface ArgumentRule {
  tool: string;
  /** Patterns that arguments must all match, by a path such as `options.branch`. */
  arguments: Record<string, string>;
}

export interface Permissions {
  allow: Rule[];
  ask: Rule[];
  deny: Rule[];
}

const argumentRule = object<ArgumentRule>({ tool: trimmed, arguments: record(text) });

const rule: Shape<Rule> = {
  schema: { anyOf: [trimmed.schema, argumentRule.schema] },
  read(field, context) {
    if (!isObject(field.value)) return trimmed.read(field, context);
    const { tool, arguments: patterns } = argumentRule.read(field, context);
    // A condition that was dropped for its spelling would widen the rule.
    if (tool && patterns && Object.keys(patterns).length > 0) return { tool, arguments: patterns };
    throw field.error('needs both "tool" and "arguments". For every call, write just the name.');
  },
};

const rules = list(rule);

export const permissionsShape = object<Permissions>({ allow: rules, ask: rules, deny: rules });

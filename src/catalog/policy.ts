import { posix } from "node:path";
import type { Permissions, Rule } from "../config/sections/permissions.js";
import { isObject, type JsonObject, stringifyJson } from "../core/json.js";
import { spelledName } from "./names.js";
import { type CatalogTool, isReadOnly } from "./tool.js";

export type Verdict = keyof Permissions;

/** The first kind of rule that matches decides, so a narrow `allow` is an exception to a wide `ask`. */
const PRECEDENCE: readonly [verdict: Verdict, byArgument: boolean][] = [
  ["deny", false],
  ["deny", true],
  ["ask", true],
  ["allow", true],
  ["ask", false],
  ["allow", false],
];

const CLIMBS = /(^|[/\\])\.\.([/\\]|$)/;

/** Whether no call of the tool may run, whatever its arguments. */
export function isForbidden(tool: CatalogTool, { deny }: Permissions): boolean {
  return deny.some((rule) => typeof rule === "string" && namesTool(rule, tool));
}

/** With no rule, a cautious caller or tool asks before anything that is not read-only. */
export function verdictOn(
  tool: CatalogTool,
  args: JsonObject,
  permissions: Permissions,
  cautious = false,
): Verdict {
  const written = PRECEDENCE.find(([verdict, byArgument]) =>
    permissions[verdict].some(
      (rule) => (typeof rule !== "string") === byArgument && applies(rule, verdict, tool, args),
    ),
  );
  return written?.[0] ?? ((cautious || tool.asksFirst) && !isReadOnly(tool) ? "ask" : "allow");
}

function applies(rule: Rule, verdict: Verdict, tool: CatalogTool, args: JsonObject): boolean {
  if (typeof rule === "string") return namesTool(rule, tool);
  const fits = verdict === "allow" ? isSurelyWithin : mayTouch;
  return (
    namesTool(rule.tool, tool) &&
    Object.entries(rule.arguments).every(([path, pattern]) =>
      fits(pattern, valuesAt(args, path.split("."))),
    )
  );
}

export function namesTool(pattern: string, { name, server, definition }: CatalogTool): boolean {
  return [name, spelledName(server, definition.name)].some((each) => matchesPattern(pattern, each));
}

/** What allows must hold for every value, and never for one that climbs out with `..`. */
function isSurelyWithin(pattern: string, values: (string | undefined)[]): boolean {
  const isWithin = (value: string | undefined): boolean =>
    value !== undefined && !CLIMBS.test(value) && matchesPattern(pattern, value);
  return values.length > 0 && values.every(isWithin);
}

/** What restricts holds for any one value, as written or as the path that it amounts to. */
function mayTouch(pattern: string, values: (string | undefined)[]): boolean {
  return values
    .flatMap((value) => (value === undefined ? [] : [value, posix.normalize(value)]))
    .some((value) => matchesPattern(pattern, value));
}

/** As text. A list on the way gives a value for each of its items. */
function valuesAt(value: unknown, path: string[]): (string | undefined)[] {
  if (Array.isArray(value)) return value.flatMap((item) => valuesAt(item, path));
  if (path.length === 0) return [typeof value === "string" ? value : stringifyJson(value)];
  if (!isObject(value)) return [undefined];
  // A key may itself hold dots.
  const lengths = path.map((_, index) => index + 1);
  const length = lengths.find((each) => Object.hasOwn(value, path.slice(0, each).join(".")));
  if (length === undefined) return [undefined];
  return valuesAt(value[path.slice(0, length).join(".")], path.slice(length));
}

/** `*` stands for any text. Never backtracks, whatever the pattern. */
export function matchesPattern(pattern: string, text: string): boolean {
  const [first = "", ...rest] = pattern.split("*");
  const last = rest.pop();
  if (last === undefined) return pattern === text;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const piece of rest) {
    const found = text.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

import type { Permissions } from "../config/sections/permissions.js";
import { spelledName } from "./names.js";
import { type CatalogTool, isReadOnly } from "./tool.js";

export type Verdict = keyof Permissions;

const STRICTEST_FIRST: readonly Verdict[] = ["deny", "ask", "allow"];

/** The strictest rule that matches decides. With none, a cautious caller asks before any change. */
export function verdictOn(tool: CatalogTool, rules: Permissions, cautious = false): Verdict {
  const names = [tool.name, spelledName(tool.server, tool.definition.name)];
  const applies = (pattern: string): boolean => names.some((name) => matchesPattern(pattern, name));
  const written = STRICTEST_FIRST.find((verdict) => rules[verdict].some(applies));
  return written ?? ((cautious || tool.asksFirst) && !isReadOnly(tool) ? "ask" : "allow");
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

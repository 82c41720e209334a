// jsonc-parser's own `modify` drops the comments around what it removes, and reformats lines.
import { createScanner, type Node, parseTree } from "jsonc-parser";
import { asPlainJson } from "../json-document.js";
import type { Change } from "./change.js";
import { hang, indentAt, indentStep, lineEnd, lineStart, splice } from "./splice.js";

export function changeJson(written: string, change: Change): string {
  const text = asPlainJson(written);
  const root = parseTree(text, [], { allowTrailingComma: true });
  if (!root) return changeJson(`${text.trimEnd()}\n{}\n`.trimStart(), change);
  const { parents, key, value } = change;
  const object = parents.reduce(
    (node, name) => propertyOf(node, name)?.children?.[1] ?? node,
    root,
  );
  const property = propertyOf(object, key);

  if (value === undefined) {
    // A key that is written twice goes twice.
    return property ? changeJson(remove(text, object, property), change) : text;
  }
  const old = property?.children?.[1];
  if (!old) return append(text, object, key, value);
  return splice(text, old.offset, endOf(old), print(value, text, old, old.offset));
}

function append(text: string, object: Node, key: string, value: unknown): string {
  const last = object.children?.at(-1);
  const closing = endOf(object) - 1;
  const contentEnd = text.slice(0, closing).trimEnd().length;
  const name = JSON.stringify(key);
  if (!last) {
    const outer = indentAt(text, object.offset);
    const step = indentStep(text);
    const member = hang(`\n${name}: ${JSON.stringify(value, undefined, step)}`, outer + step);
    return splice(text, contentEnd, closing, `${member}\n${outer}`);
  }

  const gap = isOneLine(text, object) ? " " : `\n${indentAt(text, last.offset)}`;
  const member = `${gap}${name}: ${print(value, text, object, last.offset)}`;
  const hasTrailingComma = commaAfter(text, last) !== undefined;
  if (hasTrailingComma) return splice(text, contentEnd, contentEnd, `${member},`);
  return splice(splice(text, contentEnd, contentEnd, member), endOf(last), endOf(last), ",");
}

function remove(text: string, object: Node, property: Node): string {
  const ownComma = commaAfter(text, property);
  if (ownComma !== undefined) return cut(splice(text, ownComma, ownComma + 1), property);
  const previous = object.children?.at(-2);
  const comma = previous && commaAfter(text, previous);
  const rest = cut(text, property);
  return comma === undefined ? rest : splice(rest, comma, comma + 1);
}

/** Takes the node's lines with it, if nothing else stands on them. */
function cut(text: string, node: Node): string {
  const [start, end] = [lineStart(text, node.offset), lineEnd(text, endOf(node))];
  const before = text.slice(start, node.offset);
  const after = text.slice(endOf(node), end);
  if (before.trim() !== "") return splice(text, start + before.trimEnd().length, endOf(node));
  if (after.trim() !== "") return splice(text, node.offset, end - after.trimStart().length);
  return splice(text, start, end + 1);
}

/** On one line if `model` is, and else indented as the line of `offset`. */
function print(value: unknown, text: string, model: Node, offset: number): string {
  const lines = JSON.stringify(value, undefined, indentStep(text));
  if (isOneLine(text, model)) return lines.replace(/,\n\s*/g, ", ").replace(/\n\s*/g, "");
  return hang(lines, indentAt(text, offset));
}

function commaAfter(text: string, node: Node): number | undefined {
  const scanner = createScanner(text, true);
  scanner.setPosition(endOf(node));
  scanner.scan();
  const offset = scanner.getTokenOffset();
  return text[offset] === "," ? offset : undefined;
}

function propertyOf(object: Node, key: string): Node | undefined {
  return object.children?.findLast((property) => property.children?.[0]?.value === key);
}

function isOneLine(text: string, node: Node): boolean {
  return lineEnd(text, node.offset) >= endOf(node);
}

function endOf(node: Node): number {
  return node.offset + node.length;
}

import { Lexer, type MarkedToken, type Token, type Tokens } from "marked";
import stringWidth from "string-width";
import wrapAnsi from "wrap-ansi";
import { paint, plain } from "../output.js";
import { padded } from "../table.js";

const NARROWEST = 8;
const RULE_WIDTH = 40;

export function parseMarkdown(source: string): Token[] {
  return new Lexer({ gfm: true }).lex(source);
}

/** Lines no wider than `width`, with a blank one between blocks. The source must be `plain`. */
export function renderBlocks(tokens: readonly Token[], width: number, gap = true): string[] {
  const blocks = tokens
    .map((token) => renderBlock(token as MarkedToken, Math.max(width, NARROWEST)))
    .filter((lines) => lines.length > 0);
  return blocks.flatMap((lines, index) => (gap && index > 0 ? ["", ...lines] : lines));
}

/** For a text that is whole already. */
export function renderMarkdown(source: string, width: number): string[] {
  return renderBlocks(parseMarkdown(plain(source)), width);
}

function wrap(text: string, width: number, trim = true): string[] {
  return wrapAnsi(text.replaceAll("\t", "    "), width, { hard: true, trim }).split("\n");
}

/** Measuring is slow, and a growing block is drawn again and again. */
function wrapCode(line: string, width: number): string[] {
  return line.length <= width && /^[ -~]*$/.test(line) ? [line] : wrap(line, width, false);
}

function renderBlock(token: MarkedToken, width: number): string[] {
  switch (token.type) {
    case "space":
    case "checkbox":
      return [];
    case "heading": {
      const text = paint.bold(renderInline(token.tokens));
      return wrap(token.depth <= 2 ? paint.cyan(text) : text, width);
    }
    case "code":
      return token.text
        .replaceAll("\t", "    ")
        .split("\n")
        .flatMap((line) => wrapCode(line, width - 2))
        .map((line) => `  ${paint.yellow(line)}`);
    case "blockquote":
      return renderBlocks(token.tokens, width - 2).map((line) => `${paint.dim("│")} ${line}`);
    case "list":
      return token.items.flatMap((item, index) => renderItem(token, item, index, width));
    case "table":
      return renderTable(token, width);
    case "hr":
      return [paint.dim("─".repeat(Math.min(width, RULE_WIDTH)))];
    case "paragraph":
    case "text":
      return wrap(token.tokens ? renderInline(token.tokens) : token.text, width);
    default:
      return wrap(token.raw.trimEnd(), width, false);
  }
}

function renderItem(list: Tokens.List, item: Tokens.ListItem, at: number, width: number): string[] {
  const bullet = list.ordered ? `${Number(list.start) + at}.` : "•";
  const box = item.checked ? "[x]" : "[ ]";
  const marker = item.task ? `${bullet} ${box} ` : `${bullet} `;
  // Not the list's `loose`, which a later item may change after this one has been printed.
  const hasGaps = item.raw.trimEnd().includes("\n\n");
  const [first = "", ...rest] = renderBlocks(item.tokens, width - marker.length, hasGaps);
  return [marker + first, ...rest.map((line) => " ".repeat(marker.length) + line)];
}

function renderTable({ header, rows }: Tokens.Table, width: number): string[] {
  const head = header.map((cell) => paint.bold(renderInline(cell.tokens)));
  const body = rows.map((row) => row.map((cell) => renderInline(cell.tokens)));
  const natural = head.map((_, column) =>
    [head, ...body].reduce((widest, row) => Math.max(widest, stringWidth(row[column] ?? "")), 1),
  );
  const widths = fitColumns(natural, width - 2 * (head.length - 1));
  const rule = paint.dim(widths.map((each) => "─".repeat(each)).join("  "));
  const lines = [
    ...renderRow(head, widths),
    rule,
    ...body.flatMap((row) => renderRow(row, widths)),
  ];
  return lines.flatMap((line) => (stringWidth(line) > width ? wrap(line, width, false) : line));
}

/** Narrows the widest columns first. */
function fitColumns(natural: number[], room: number): number[] {
  let cap = Math.min(Math.max(...natural), room);
  const total = (): number => natural.reduce((sum, each) => sum + Math.min(each, cap), 0);
  while (cap > NARROWEST && total() > room) cap--;
  return natural.map((each) => Math.min(each, Math.max(cap, NARROWEST)));
}

function renderRow(cells: string[], widths: number[]): string[] {
  const wrapped = widths.map((width, column) => wrap(cells[column] ?? "", width));
  const height = Math.max(...wrapped.map((lines) => lines.length));
  return Array.from({ length: height }, (_, line) =>
    widths
      .map((width, column) => padded(wrapped[column]?.[line] ?? "", width))
      .join("  ")
      .trimEnd(),
  );
}

function renderInline(tokens: readonly Token[]): string {
  return tokens.map((token) => renderSpan(token as MarkedToken)).join("");
}

function renderSpan(token: MarkedToken): string {
  switch (token.type) {
    case "strong":
      return paint.bold(renderInline(token.tokens));
    case "em":
      return paint.italic(renderInline(token.tokens));
    case "del":
      return paint.strikethrough(renderInline(token.tokens));
    case "codespan":
      return paint.yellow(token.text);
    case "link":
    case "image": {
      // The address is always shown, so that a label cannot hide where a link leads.
      const address = paint.underline(token.href);
      return token.text === token.href ? address : `${renderInline(token.tokens)} (${address})`;
    }
    case "br":
      return "\n";
    case "checkbox":
      return "";
    case "escape":
      return token.text;
    default:
      return token.raw;
  }
}

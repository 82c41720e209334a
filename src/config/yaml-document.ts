import * as yaml from "yaml";
import { messageOf } from "../core/errors.js";
import { isNestedDeeperThan } from "../core/json.js";
import {
  type Document,
  type KeyPath,
  MAX_NESTING,
  nestingError,
  type Position,
  repeatedKeyWarning,
  syntaxError,
} from "./document.js";

const MAX_ALIAS_USES = 1000;

const QUOTE_IT = 'Check the indentation, and quote text that holds ": ", braces or a leading sign.';
const PROBLEMS: Partial<Record<yaml.ErrorCode, string>> = {
  TAB_AS_INDENT: "tabs and spaces are mixed, so the depth is unclear. Indent with spaces.",
  BAD_DQ_ESCAPE: "a backslash starts no valid escape. Put a path in single quotes.",
  BAD_INDENT: "the indentation is uneven, or a bracket is not closed.",
  MISSING_CHAR: "a quote, colon or comma is missing, or the indentation is uneven.",
};

export function parseYamlDocument(text: string, file: string): Document {
  const lines = new yaml.LineCounter();
  const lineAt = (offset: number): number => lines.linePos(offset).line;
  const tree = parseTree(withSpacesForTabs(text), file, lines);
  const [error] = tree.errors;
  if (error) {
    throw syntaxError(file, lineAt(error.pos[0]), explain(error, text));
  }
  return {
    value: readValue(tree, file),
    warnings: repeatedKeys(tree).map((key) =>
      repeatedKeyWarning(file, lineAt(key.range?.[0] ?? 0), String(key.value)),
    ),
    locate: (path) => locate(tree, path, lineAt),
  };
}

/** The library's own messages may quote the text, and so a secret. */
function explain(error: yaml.YAMLError, text: string): string {
  const problem = PROBLEMS[error.code] ?? `this is not YAML. ${QUOTE_IT}`;
  if (!text.includes("\u00a0")) return problem;
  return `${problem} The file also holds no-break spaces: replace them with plain ones.`;
}

/** YAML forbids indenting with tabs, but a file that uses nothing else has only one meaning. */
export function withSpacesForTabs(text: string): string {
  if (/^ +[^\s#]/m.test(text)) return text;
  return text.replace(/^\t+/gm, (tabs) => "  ".repeat(tabs.length));
}

/** Watches the depth token by token, since composing a tree that is too deep fills the stack. */
function parseTree(text: string, file: string, lines: yaml.LineCounter): yaml.Document {
  const parser = new yaml.Parser(lines.addNewLine);
  const tokens: yaml.CST.Token[] = [];
  lines.addNewLine(0);
  for (const lexeme of new yaml.Lexer().lex(text)) {
    tokens.push(...parser.next(lexeme));
    // Beside the open collections, the stack holds the document and a scalar.
    if (parser.stack.length > MAX_NESTING + 2) {
      throw nestingError(file, lines.linePos(parser.offset).line);
    }
  }
  tokens.push(...parser.end());
  const composer = new yaml.Composer({ merge: true, uniqueKeys: false, logLevel: "error" });
  const [tree = new yaml.Document(), second] = composer.compose(tokens);
  if (second) {
    const problem = "a second document starts here. Remove the --- line.";
    throw syntaxError(file, lines.linePos(second.range[0]).line, problem);
  }
  return tree;
}

function readValue(tree: yaml.Document, file: string): unknown {
  let value: unknown;
  try {
    value = tree.toJS({ maxAliasCount: MAX_ALIAS_USES });
  } catch (error) {
    const rule = `An alias needs an anchor above it, within a limit of ${MAX_ALIAS_USES} uses.`;
    const problem = `${messageOf(error)}. ${rule} Quote text that starts with *.`;
    throw syntaxError(file, undefined, problem);
  }
  // Aliases can nest deeper than the text does, or form a cycle.
  if (isNestedDeeperThan(value, MAX_NESTING)) throw nestingError(file);
  return value ?? undefined;
}

function repeatedKeys(tree: yaml.Document): yaml.Scalar[] {
  const repeated: yaml.Scalar[] = [];
  yaml.visit(tree, {
    Map(_key, map) {
      const seen = new Set<unknown>();
      for (const key of map.items.map((pair) => pair.key).filter(yaml.isScalar)) {
        if (seen.has(key.value)) repeated.push(key);
        seen.add(key.value);
      }
    },
  });
  return repeated;
}

/** A value that a merge key brought in is placed at the mapping that it was merged into. */
function locate(tree: yaml.Document, path: KeyPath, lineAt: (offset: number) => number): Position {
  let node: unknown = tree.contents;
  let offset = 0;
  for (const key of path) {
    const [label, value] = child(yaml.isAlias(node) ? node.resolve(tree) : node, key);
    if (yaml.isNode(label)) offset = label.range?.[0] ?? offset;
    node = value;
  }
  return { line: lineAt(offset), digits: yaml.isScalar(node) ? node.source : undefined };
}

function child(parent: unknown, key: string | number): [label?: unknown, value?: unknown] {
  if (yaml.isSeq(parent)) return [parent.items[Number(key)], parent.items[Number(key)]];
  if (!yaml.isMap(parent)) return [];
  const pair = parent.items.findLast((item) => String(item.key) === key);
  return [pair?.key, pair?.value];
}

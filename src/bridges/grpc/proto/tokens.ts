import { MoorageError } from "../../../core/errors.js";

export interface Token {
  /** Empty at the end of the file. */
  text: string;
  line: number;
  /** The comment that ends on the line above. */
  leading?: string;
  /** The comment that follows on the same line. */
  trailing?: string;
}

const COMMENT = /\/\/.*|\/\*[\s\S]*?\*\//;
const STRING = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'/;
const NUMBER = /0[xX][\da-fA-F]+|\.?\d(?:[eE][+-]|[\w.])*/;
const NAME = /\.?[A-Za-z_][\w.]*/;
const LEXEME = new RegExp([COMMENT, STRING, NUMBER, NAME, /\s+|\S/].map(sourceOf).join("|"), "g");

/** A cursor over the tokens of one `.proto` file. */
export class Tokens {
  readonly #file: string;
  readonly #tokens: Token[];
  readonly #end: Token;
  #at = 0;

  constructor(file: string, text: string) {
    this.#file = file;
    this.#tokens = tokenize(text);
    this.#end = { text: "", line: this.#tokens.at(-1)?.line ?? 1 };
  }

  peek(ahead = 0): Token {
    return this.#tokens[this.#at + ahead] ?? this.#end;
  }

  next(): Token {
    const token = this.peek();
    if (token === this.#end) throw this.error("the file ends too early. Close what is open.");
    this.#at++;
    return token;
  }

  accept(text: string): boolean {
    const isNext = this.peek().text === text;
    if (isNext) this.#at++;
    return isNext;
  }

  expect(text: string): Token {
    if (this.peek().text !== text) throw this.unexpected(`"${text}"`);
    return this.next();
  }

  identifier(): string {
    return this.#matching(/^[A-Za-z_]\w*$/, "a name");
  }

  /** A name with dots, which may be spread over several lines. */
  dottedName(): string {
    let name = "";
    do {
      name += this.#matching(/^(\.?[A-Za-z_][\w.]*|\.)$/, "a name");
    } while (name.endsWith(".") || this.peek().text.startsWith("."));
    return name;
  }

  integer(): number {
    const sign = this.accept("-") ? -1 : 1;
    const digits = this.#matching(/^(0x[\da-f]+|\d+)$/i, "a whole number");
    return sign * (/^0\d/.test(digits) ? Number.parseInt(digits, 8) : Number(digits));
  }

  /** A string with no escapes in it, such as the name of a file. */
  plainString(): string {
    return this.#matching(/^(["']).*\1$/, "text in quotes").slice(1, -1);
  }

  /** The tokens before the first of `ends` that is outside any brackets. */
  until(...ends: string[]): string[] {
    const texts: string[] = [];
    for (let depth = 0; depth > 0 || !ends.includes(this.peek().text); ) {
      const { text } = this.next();
      if (text === "{" || text === "[") depth++;
      if (text === "}" || text === "]") depth--;
      texts.push(text);
    }
    return texts;
  }

  unexpected(expected: string): MoorageError {
    const { text } = this.peek();
    const found = text === "" ? "the end of the file" : JSON.stringify(text);
    return this.error(`expected ${expected}, and found ${found}.`);
  }

  describe(problem: string): string {
    return `${this.#file}:${this.peek().line}: ${problem}`;
  }

  error(problem: string): MoorageError {
    return new MoorageError("config", this.describe(problem));
  }

  #matching(pattern: RegExp, expected: string): string {
    if (!pattern.test(this.peek().text)) throw this.unexpected(expected);
    return this.next().text;
  }
}

function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let comments: string[] = [];
  let line = 1;
  for (const [text] of source.matchAll(LEXEME)) {
    const breaks = text.split("\n").length - 1;
    const last = tokens.at(-1);
    if (/^\s/.test(text)) {
      if (breaks > 1) comments = [];
    } else if (!/^\/[/*]/.test(text)) {
      tokens.push({ text, line, leading: comments.join("\n") });
      comments = [];
    } else if (last?.line === line) {
      last.trailing = commentText(text);
    } else {
      comments.push(commentText(text));
    }
    line += breaks;
  }
  return tokens;
}

function commentText(comment: string): string {
  if (comment.startsWith("//")) return comment.slice(2);
  return comment.slice(2, -2).replace(/^[ \t]*\*/gm, "");
}

function sourceOf(pattern: RegExp): string {
  return pattern.source;
}

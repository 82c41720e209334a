import { MoorageError } from "../../core/errors.js";
import { withinTime } from "../../core/time-limit.js";

const QUERY = /\{\?(\w+(?:,\w+)*)\}$/;
const VARIABLE = /\{(\+?\w+)\}/;
const SCHEME = /^[a-z][a-z\d+.-]*:/i;
const MATCH_TIMEOUT_MS = 100;

/** The forms of RFC 6570 that can be read back: `{name}`, `{+path}` and a final `{?a,b}`. */
export class UriTemplate {
  readonly #pattern: RegExp;
  readonly #names: string[];
  readonly #queryNames: string[];

  /** Throws an error whose message goes on from the word "uri". */
  constructor(template: unknown) {
    if (typeof template !== "string" || !SCHEME.test(template)) {
      throw new MoorageError("config", 'must start with a scheme, as "notes://all" does.');
    }
    // Text and variables take turns.
    const parts = template.replace(QUERY, "").split(VARIABLE);
    if (parts.some((part) => /[{}]/.test(part))) {
      throw new MoorageError("config", "may hold only {name}, {+name} and a final {?name,other}.");
    }
    this.#names = parts.filter((_, index) => index % 2 === 1).map((name) => name.replace("+", ""));
    this.#queryNames = QUERY.exec(template)?.[1]?.split(",") ?? [];
    const query = this.#queryNames.length > 0 ? "(?:\\?(.*))?" : "";
    this.#pattern = new RegExp(`^${parts.map(patternOf).join("")}${query}$`);
  }

  get isFixed(): boolean {
    return this.#names.length + this.#queryNames.length === 0;
  }

  /** The decoded variables, or undefined for an address that does not fit. */
  match(uri: string): Record<string, string> | undefined {
    try {
      const values = withinTime(() => this.#pattern.exec(uri), MATCH_TIMEOUT_MS)?.slice(1);
      return values && this.#variablesOf(values);
    } catch {
      return undefined;
    }
  }

  #variablesOf(values: string[]): Record<string, string> {
    const query = [...new URLSearchParams(values[this.#names.length])];
    return Object.fromEntries([
      ...this.#names.map((name, index) => [name, decodeURIComponent(values[index] ?? "")]),
      ...query.filter(([name]) => this.#queryNames.includes(name)),
    ]);
  }
}

function patternOf(part: string, index: number): string {
  if (index % 2 === 0) return part.replace(/[$()*+.?[\\\]^|]/g, "\\$&");
  return part.startsWith("+") ? "(.+?)" : "([^/?#]+)";
}

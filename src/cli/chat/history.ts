import { appendFileSync, readFileSync, writeFileSync } from "node:fs";

const ENTRIES = 500;
const LONGEST_ENTRY = 20_000;

/** What a person typed in earlier chats, one JSON string a line. Losing it stops nothing. */
export class History {
  readonly #file: string | undefined;
  readonly #entries: string[];

  constructor(file: string | undefined) {
    this.#file = file;
    const stored = this.#read();
    this.#entries = stored.slice(-ENTRIES);
    if (stored.length > ENTRIES * 2) this.#write(writeFileSync, this.#entries);
  }

  /** Oldest first. */
  get entries(): readonly string[] {
    return this.#entries;
  }

  add(entry: string): void {
    if (entry === this.#entries.at(-1) || entry.length > LONGEST_ENTRY) return;
    this.#entries.push(entry);
    this.#write(appendFileSync, [entry]);
  }

  #read(): string[] {
    try {
      return this.#file ? readFileSync(this.#file, "utf8").split("\n").flatMap(parseEntry) : [];
    } catch {
      return [];
    }
  }

  #write(write: typeof appendFileSync, entries: string[]): void {
    const lines = entries.map((entry) => `${JSON.stringify(entry)}\n`).join("");
    try {
      if (this.#file) write(this.#file, lines, { mode: 0o600 });
    } catch {
      // A folder that cannot be written is reported by the database beside it.
    }
  }
}

function parseEntry(line: string): string[] {
  try {
    return [String(JSON.parse(line))];
  } catch {
    return [];
  }
}

import { createInterface, type Interface } from "node:readline";
import { PassThrough } from "node:stream";
import { counted, paint } from "../output.js";
import { isKey, type Keyboard } from "./keyboard.js";
import { type Input, KEY } from "./keys.js";

const LONGEST_INLINE_PASTE = 500;
const CONTINUATION = "\\";

export interface LineRequest {
  prompt: string;
  /** Oldest first. */
  history?: readonly string[];
  complete?(line: string): string[];
  /** Text to start from. */
  initial?: string;
  /** Take up what was typed while nobody was asking. */
  withTypeAhead?: boolean;
  /** Cancels, as Ctrl-C does. */
  signal?: AbortSignal;
}

export type LineResult =
  | { type: "line"; text: string }
  /** Ctrl-C, with the text that it threw away. */
  | { type: "cancelled"; text: string }
  /** Ctrl-D. */
  | { type: "closed" };

/**
 * Reads one message with Node's line editor. That edits single lines, so a text of several stands
 * in it as a label, and a line that ends in a backslash or Alt-Enter is continued on the next.
 */
export function readLine(keyboard: Keyboard, request: LineRequest): Promise<LineResult> {
  return new Promise((resolve) => {
    const cancel = (): void => editor.take({ type: "keys", text: KEY.interrupt });
    const editor = new LineEditor(request, (result) => {
      stopListening();
      request.signal?.removeEventListener("abort", cancel);
      resolve(result);
    });
    const stopListening = keyboard.listen((input) => editor.take(input));
    request.signal?.addEventListener("abort", cancel);
    if (request.withTypeAhead) keyboard.replayKept();
  });
}

class LineEditor {
  readonly #labels = new Map<string, string>();
  readonly #earlierLines: string[] = [];
  readonly #keys = new PassThrough();
  readonly #readline: Interface;
  readonly #onDone: (result: LineResult) => void;

  constructor(request: LineRequest, onDone: (result: LineResult) => void) {
    const { prompt, history = [], complete, initial } = request;
    this.#onDone = onDone;
    this.#readline = createInterface({
      input: this.#keys,
      output: process.stdout,
      terminal: true,
      prompt,
      history: history.map((entry) => this.#inline(entry, Number.POSITIVE_INFINITY)).reverse(),
      historySize: history.length + 1,
      completer: (line: string) => [complete?.(line) ?? [], line],
    });
    this.#readline.prompt();
    if (initial) this.#readline.write(this.#inline(initial, Number.POSITIVE_INFINITY));
  }

  take(input: Input): void {
    const { line } = this.#readline;
    if (input.type === "paste") this.#readline.write(this.#inline(input.text));
    else if (isKey(input, KEY.altEnter)) this.#continueAfter(line);
    else if (isKey(input, KEY.enter, KEY.lineFeed)) this.#enter(line);
    else if (isKey(input, KEY.interrupt)) this.#finish({ type: "cancelled", text: this.#text() });
    else if (isKey(input, KEY.endOfInput) && line === "") this.#finish({ type: "closed" });
    // Emitted rather than written, so that the line is up to date when the next input comes.
    else this.#keys.emit("data", Buffer.from(input.text));
  }

  #enter(line: string): void {
    if (line.endsWith(CONTINUATION)) this.#continueAfter(line.slice(0, -1));
    else this.#finish({ type: "line", text: this.#text() });
  }

  #continueAfter(line: string): void {
    this.#earlierLines.push(line);
    this.#endLine();
    this.#readline.setPrompt(paint.dim("… "));
    this.#readline.prompt();
  }

  #finish(result: LineResult): void {
    this.#endLine();
    this.#readline.close();
    this.#onDone(result);
  }

  #endLine(): void {
    this.#readline.write(null, { name: "enter" });
  }

  #text(): string {
    const text = [...this.#earlierLines, this.#readline.line].join("\n");
    return text.replace(/\[#\d+: [^\]]*\]/g, (label) => this.#labels.get(label) ?? label);
  }

  /** The text itself if one line can hold it, else a label that stands for it. */
  #inline(text: string, longest = LONGEST_INLINE_PASTE): string {
    if (text.length <= longest && !/\p{Cc}/u.test(text)) return text;
    const start = text
      .trimStart()
      .slice(0, 30)
      .replace(/[\p{Cc}\p{Cs}\]]/gu, " ");
    const size = counted(text.trimEnd().split("\n").length, "line");
    const label = `[#${this.#labels.size + 1}: ${start}… ${size}]`;
    this.#labels.set(label, text);
    return label;
  }
}

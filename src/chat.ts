import type { Runner } from "./agent/runner.js";
import type { LiveTurn } from "./agent/turn.js";
import type { Chat, QueryOptions } from "./api.js";
import { MoorageError } from "./core/errors.js";
import type { ContentPart, ThreadMessage, UserMessage } from "./core/messages.js";
import type { Store } from "./store/store.js";
import { checkThreadId, type ThreadRef } from "./store/threads.js";

/** A handle on one thread. It holds no state: the store does. */
export class ThreadChat implements Chat {
  readonly #thread: ThreadRef;
  readonly #runner: Runner;
  readonly #store: Store;

  constructor(thread: ThreadRef, runner: Runner, store: Store) {
    checkThreadId(thread.id);
    this.#thread = thread;
    this.#runner = runner;
    this.#store = store;
  }

  get id(): string {
    return this.#thread.id;
  }

  query(prompt: string | ContentPart[], options: QueryOptions = {}): LiveTurn {
    const { model, systemPrompt, cautious, attended, signal } = options;
    const opening = { history: options.history, message: userMessage(prompt) };
    const stored = { model: typeof model === "string" ? model : undefined, systemPrompt, cautious };
    return abortOn(signal, this.#runner.start(this.#thread, opening, stored, { attended, model }));
  }

  async resume({ attended, signal }: QueryOptions = {}): Promise<LiveTurn | undefined> {
    const turn = await this.#runner.resume(this.#thread, { attended });
    return turn && abortOn(signal, turn);
  }

  async messages(): Promise<ThreadMessage[]> {
    // Copies, since the store's own are shared with running turns.
    return structuredClone(await this.#store.messages.list(this.#thread));
  }

  delete(): Promise<boolean> {
    return this.#store.threads.delete(this.#thread);
  }
}

function abortOn(signal: AbortSignal | undefined, turn: LiveTurn): LiveTurn {
  const abort = (): void => turn.abort();
  if (signal?.aborted) abort();
  signal?.addEventListener("abort", abort);
  turn.ended.then(() => signal?.removeEventListener("abort", abort));
  return turn;
}

/** Checked before it is stored, since a malformed message would spoil the thread for good. */
export function userMessage(prompt: string | ContentPart[]): UserMessage {
  const content: ContentPart[] =
    typeof prompt === "string" ? [{ type: "text", text: prompt }] : prompt;
  if (!Array.isArray(content) || !content.every(isContentPart)) {
    throw new MoorageError(
      "usage",
      'A prompt is a string, or a list of { type: "text", text } and ' +
        '{ type: "file", mediaType, data } with the data in base64.',
    );
  }
  if (content.every((part) => part.type === "text" && part.text.trim() === "")) {
    throw new MoorageError("usage", "The prompt is empty.");
  }
  return { role: "user", content };
}

function isContentPart(part: ContentPart | undefined): boolean {
  if (part?.type === "text") return typeof part.text === "string";
  return (
    part?.type === "file" && typeof part.mediaType === "string" && typeof part.data === "string"
  );
}

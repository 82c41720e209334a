import type { JSONRPCMessage } from "@modelcontextprotocol/client";
import type { Limits } from "../../config/settings.js";
import { MoorageError } from "../../core/errors.js";
import { answeredId, parseMessages, unusableAnswer } from "./json-rpc.js";
import { Outline } from "./outline.js";

const NOTHING: Buffer = Buffer.alloc(0);
const NOT_JSON = "The server's answer is not valid JSON.";
/** How far past the limit the end of a message is waited for. */
const SKIPPED_BYTES = 128 * 1024 * 1024;

/** Nothing can be read after it, so its connection must end. */
export class EndlessMessage extends MoorageError {}

export type MessageLimits = Pick<Limits, "messageBytes" | "messageDepth">;

export interface Reading {
  messages: JSONRPCMessage[];
  /** For the log: what was there, if it was not a usable message. */
  noise?: string;
}

/**
 * Gathers one message after another, holding no more than the limit. An answer that breaks a
 * limit is read as an error for its own request, so the connection goes on.
 */
export class MessageReader {
  readonly #limits: MessageLimits;
  #held = NOTHING;
  #size = 0;
  #outline = new Outline();

  constructor(limits: MessageLimits) {
    this.#limits = limits;
  }

  /** Throws an `EndlessMessage`. */
  push(bytes: Buffer): void {
    const { messageBytes } = this.#limits;
    if (this.#size > messageBytes + SKIPPED_BYTES) {
      throw new EndlessMessage("server", describeOversize(messageBytes));
    }
    this.#outline.push(bytes);
    if (this.#size + bytes.length <= messageBytes) this.#hold(bytes);
    else this.#held = NOTHING;
    this.#size += bytes.length;
  }

  /** Reads what was pushed and starts anew. */
  take(): Reading {
    const reading = this.#read();
    this.#held = NOTHING;
    this.#size = 0;
    this.#outline = new Outline();
    return reading;
  }

  /** One buffer that doubles, since a list of tiny pieces would weigh far more than its bytes. */
  #hold(bytes: Buffer): void {
    const needed = this.#size + bytes.length;
    if (needed > this.#held.length) {
      const grown = Buffer.allocUnsafe(Math.min(needed + this.#size, this.#limits.messageBytes));
      this.#held.copy(grown, 0, 0, this.#size);
      this.#held = grown;
    }
    bytes.copy(this.#held, this.#size);
  }

  #read(): Reading {
    const problem = this.#brokenLimit();
    if (problem) return { messages: this.#failRequest(problem), noise: problem };

    const text = this.#held.toString("utf8", 0, this.#size).trim();
    // A failed parse costs far more than this look, and a server may print a flood of noise.
    const messages = /^[[{]/.test(text) ? parseMessages(text) : undefined;
    if (messages?.length) return { messages };
    return { messages: messages ?? this.#failRequest(NOT_JSON), noise: text };
  }

  #brokenLimit(): string | undefined {
    const { messageBytes, messageDepth } = this.#limits;
    if (this.#size > messageBytes) return describeOversize(messageBytes);
    if (this.#outline.deepest <= messageDepth) return undefined;
    return (
      `The server sent a message nested more than ${messageDepth} deep. ` +
      "Ask for less, or raise limits.messageDepth."
    );
  }

  #failRequest(problem: string): JSONRPCMessage[] {
    const [envelope] = parseMessages(this.#outline.topLevel().trim()) ?? [];
    const id = envelope && answeredId(envelope);
    return id === undefined ? [] : [unusableAnswer(id, problem)];
  }
}

export function describeOversize(messageBytes: number): string {
  return (
    `The server sent a message of more than ${messageBytes} bytes. ` +
    "Ask for less, or raise limits.messageBytes."
  );
}

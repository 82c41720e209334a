import type { JSONRPCMessage } from "@modelcontextprotocol/client";
import type { Limits } from "../../config/settings.js";
import { answeredId, failedAnswer, parseMessages } from "./json-rpc.js";
import { Outline } from "./outline.js";

export type MessageLimits = Pick<Limits, "messageBytes" | "messageDepth">;

export interface Reading {
  messages: JSONRPCMessage[];
  /** What was there instead of messages. */
  noise?: string;
}

/**
 * Gathers one message after another, holding no more than the limit. An answer that breaks a
 * limit is read as an error for its own request, so the connection goes on.
 */
export class MessageReader {
  private readonly limits: MessageLimits;
  private pieces: Buffer[] = [];
  private size = 0;
  private outline = new Outline();

  constructor(limits: MessageLimits) {
    this.limits = limits;
  }

  push(bytes: Buffer): void {
    this.size += bytes.length;
    this.outline.push(bytes);
    if (this.size <= this.limits.messageBytes) this.pieces.push(bytes);
    else this.pieces = [];
  }

  /** Reads what was pushed and starts anew. */
  take(): Reading {
    const reading = this.read();
    this.pieces = [];
    this.size = 0;
    this.outline = new Outline();
    return reading;
  }

  private read(): Reading {
    const problem = this.brokenLimit();
    if (problem) return this.failRequest(problem) ?? { messages: [], noise: problem };

    const text = Buffer.concat(this.pieces).toString().trim();
    const messages = parseMessages(text);
    if (messages?.length) return { messages };
    const failure =
      messages ?? this.failRequest("The server's answer is not valid JSON.")?.messages;
    return { messages: failure ?? [], noise: text };
  }

  private brokenLimit(): string | undefined {
    const { messageBytes, messageDepth } = this.limits;
    if (this.size > messageBytes) return describeOversize(messageBytes);
    if (this.outline.deepest <= messageDepth) return undefined;
    return (
      `The server sent a message nested more than ${messageDepth} deep. ` +
      "Ask for less, or raise limits.messageDepth."
    );
  }

  private failRequest(problem: string): Reading | undefined {
    const [envelope] = parseMessages(this.outline.topLevel().trim()) ?? [];
    const id = envelope && answeredId(envelope);
    return id === undefined ? undefined : { messages: [failedAnswer(id, problem)] };
  }
}

export function describeOversize(messageBytes: number): string {
  return (
    `The server sent a message of more than ${messageBytes} bytes. ` +
    "Ask for less, or raise limits.messageBytes."
  );
}

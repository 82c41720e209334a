import { createHash, type Hash } from "node:crypto";
import type { AssistantPart } from "../../core/messages.js";
import type { Result, Turn } from "../adapters/adapter.js";
import { memoize } from "../memo.js";
import { digest } from "./ids.js";

const digestTurn = memoize((turn: Turn) =>
  digest(JSON.stringify([turn.role, turn.content.map(essenceOf)])),
);

/**
 * A running hash of a prompt. Claude signs its thinking together with the system prompt, the tools
 * and all earlier messages, so a reply is stored with the seal of its prompt, and its thinking is
 * sent back only while the seal still matches.
 */
export class Seal {
  readonly #hash: Hash;

  constructor(system: string | undefined, toolsFingerprint: string) {
    this.#hash = createHash("sha256").update(`${toolsFingerprint} ${system ?? ""}`);
  }

  add(turn: Turn): void {
    this.#hash.update(digestTurn(turn));
  }

  get value(): string {
    return this.#hash.copy().digest("base64url").slice(0, 16);
  }
}

/** Lists the fields, since a store need not keep the order of keys. */
function essenceOf(part: AssistantPart | Result): unknown[] {
  if ("callId" in part) return [part.callId, part.text, part.files.map(essenceOf)];
  if (part.type === "file") return [part.data];
  if (part.type === "tool-call") return [part.id, part.name, part.arguments];
  return [part.type, part.text];
}

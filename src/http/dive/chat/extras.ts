import type { Message, ThreadMessage } from "../../../core/messages.js";
import type { ResourceUsage } from "../../../dive/messages.js";

/** What Dive knows of a message beyond its content. It is stored, under `meta.dive`. */
export type Extras = {
  /** The paths of attached files. */
  files?: string[];
  /** What the person typed, where the message also holds files or a skill. */
  text?: string;
  /** To Dive's clients, a message that is edited or sent again keeps its id. */
  messageId?: string;
  /** Estimates for the turn that this message began. */
  promptTokens?: { rules: number; system: number };
  /** Of an imported message: its row in Dive's database, and what it cost. */
  id?: number;
  usage?: ResourceUsage;
};

export function extrasOf(message: Message): Extras {
  return message.meta?.dive ?? {};
}

export function messageIdOf(message: ThreadMessage): string {
  return extrasOf(message).messageId ?? message.id;
}

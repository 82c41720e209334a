import type { Chat } from "../../api.js";
import { userMessage } from "../../chat.js";
import type { ContentPart, Message } from "../../core/messages.js";
import type { UserHost } from "../../host.js";
import { transcriptLines } from "../listings.js";
import { paint, print } from "../output.js";
import { readMentioned } from "../resources.js";
import { LiveFollower } from "../terminal/follow-live.js";
import type { Keyboard } from "../terminal/keyboard.js";
import { renderMarkdown } from "../terminal/markdown.js";
import { textWidth } from "../terminal/screen.js";

/** What an interactive chat is doing, which its slash commands may change. */
export class Session {
  readonly host: UserHost;
  readonly keyboard: Keyboard;
  readonly follower: LiveFollower;
  chat: Chat;
  /** In place of the config's. */
  model: string | undefined;
  roots: readonly string[];
  /** They go with the next message. */
  attachments: ContentPart[] = [];
  /** A prompt's messages that come before the next one. */
  preamble: Message[] = [];
  isOver = false;

  constructor(host: UserHost, keyboard: Keyboard, threadId: string | undefined) {
    this.host = host;
    this.keyboard = keyboard;
    this.follower = new LiveFollower(host, keyboard);
    this.chat = host.chat(threadId);
    this.roots = host.runtime.settings.roots;
  }

  switchTo(chat: Chat): void {
    this.chat = chat;
    this.preamble = [];
  }

  async send(text: string): Promise<void> {
    const resources = await this.follower.wait((options) =>
      readMentioned(this.host, text, options),
    );
    await this.startTurn([{ type: "text", text }, ...resources]);
  }

  /** `earlier` messages are added to the thread first. */
  async startTurn(content: ContentPart[], earlier: Message[] = []): Promise<void> {
    const { model } = this;
    const { runtime, user } = this.host;
    // With no usable model, say so before the message is stored.
    await this.follower.wait(() => runtime.models.get(model));
    const opening = {
      message: userMessage([...content, ...this.attachments.splice(0)]),
      history: [...this.preamble.splice(0), ...earlier],
    };
    const thread = { user, id: this.chat.id };
    await this.follower.follow(
      runtime.runner.start(thread, opening, { model, cautious: true }, { model, attended: true }),
    );
  }

  async finishOpenTurn(): Promise<void> {
    const turn = await this.chat.resume({ attended: true });
    if (!turn) return;
    printLines([paint.dim("Going on with an unfinished turn.")]);
    await this.follower.follow(turn);
  }
}

/** Messages as the chat first showed them. */
export function chatLines(messages: readonly Message[]): string[] {
  return transcriptLines(messages, (text) => renderMarkdown(text, textWidth()));
}

export function printLines(lines: readonly string[]): void {
  if (lines.length > 0) print(`${lines.join("\n")}\n\n`);
}

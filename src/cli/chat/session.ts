import type { Chat } from "../../api.js";
import { userMessage } from "../../chat.js";
import type { ContentPart, Message } from "../../core/messages.js";
import type { UserHost } from "../../host.js";
import type { SessionFiles } from "../../mcphost/session-file.js";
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
  readonly #files: SessionFiles | undefined;

  constructor(host: UserHost, keyboard: Keyboard, threadId?: string, files?: SessionFiles) {
    this.host = host;
    this.keyboard = keyboard;
    this.follower = new LiveFollower(host, keyboard);
    this.chat = host.chat(threadId);
    this.roots = host.runtime.settings.roots;
    this.#files = files;
    files?.continueIn(this.chat);
  }

  /** The thread's messages, or those of a session file that are yet to be added to it. */
  async messages(): Promise<Message[]> {
    return [...(await this.#loaded()), ...(await this.chat.messages())];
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
      history: [...(await this.#loaded()), ...this.preamble.splice(0), ...earlier],
    };
    const thread = { user, id: this.chat.id };
    await this.follower.follow(
      runtime.runner.start(thread, opening, { model, cautious: true }, { model, attended: true }),
    );
    this.#files?.checkSaved();
  }

  async finishOpenTurn(): Promise<void> {
    const turn = await this.chat.resume({ attended: true });
    if (!turn) return;
    printLines([paint.dim("Going on with an unfinished turn.")]);
    await this.follower.follow(turn);
  }

  async #loaded(): Promise<Message[]> {
    return (await this.#files?.historyFor(this.chat)) ?? [];
  }
}

/** Messages as the chat first showed them. */
export function chatLines(messages: readonly Message[]): string[] {
  return transcriptLines(messages, (text) => renderMarkdown(text, textWidth()));
}

export function printLines(lines: readonly string[]): void {
  if (lines.length > 0) print(`${lines.join("\n")}\n\n`);
}

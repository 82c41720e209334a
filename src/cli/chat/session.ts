import type { Chat } from "../../api.js";
import type { ContentPart } from "../../core/messages.js";
import type { UserHost } from "../../host.js";
import { paint, print } from "../output.js";
import type { LiveFollower } from "../terminal/follow-live.js";

/** What an interactive chat is doing, which its slash commands may change. */
export class Session {
  readonly host: UserHost;
  readonly #follower: LiveFollower;
  chat: Chat;
  /** In place of the config's. */
  model: string | undefined;
  /** They go with the next message. */
  attachments: ContentPart[] = [];
  isOver = false;

  constructor(host: UserHost, follower: LiveFollower, threadId: string | undefined) {
    this.host = host;
    this.#follower = follower;
    this.chat = host.chat(threadId);
  }

  async send(text: string): Promise<void> {
    const { model } = this;
    // With no usable model, say so before the message is stored.
    await this.host.runtime.models.get(model);
    const prompt: ContentPart[] = [{ type: "text", text }, ...this.attachments.splice(0)];
    await this.#follower.follow(this.chat.query(prompt, { model, attended: true, cautious: true }));
  }

  async finishOpenTurn(): Promise<void> {
    const turn = await this.chat.resume({ attended: true });
    if (!turn) return;
    print(paint.dim("Going on with an unfinished turn.\n\n"));
    await this.#follower.follow(turn);
  }
}

import type { Settings } from "../../../config/settings.js";
import type { UserMessage } from "../../../core/messages.js";
import { titleOf } from "../../../store/search-text.js";
import type { ThreadRef } from "../../../store/threads.js";
import { type RouteRequest, refuseIfStopping } from "../../route.js";
import { systemPromptOf } from "../system-prompt.js";
import { DiveStream } from "../wire.js";
import { type Extras, extrasOf } from "./extras.js";
import { Relay } from "./relay.js";
import { estimateTokens } from "./usage.js";

export interface Prompt {
  message: UserMessage;
  /** Where it replaces another message: that one's parent, and its id. */
  after?: string | null;
  messageId?: string;
}

/** The turn goes on if the client leaves. */
export async function streamTurn(
  { service, host, response }: RouteRequest,
  thread: ThreadRef,
  prompt: Prompt,
): Promise<void> {
  const { runner, store, settings } = service.runtime;
  const known = await store.threads.get(thread);
  // An earlier turn that waits for an answer holds this one up, and its client may be gone.
  const blocking = runner.running(thread).length > 0 ? await host.questions() : [];
  refuseIfStopping(service);

  const systemPrompt = systemPromptOf(settings);
  const message = withExtras(prompt, settings, systemPrompt);
  const opening = { message, after: prompt.after };
  const turn = runner.start(thread, opening, { systemPrompt }, { attended: true });

  const stream = new DiveStream(response);
  const relay = new Relay(service, thread, stream, known ? undefined : message);
  const waiting = blocking.filter(({ threadId }) => threadId === thread.id);
  for await (const event of turn.watch()) {
    // Only once the turn is stored, since a client takes its first event for a receipt.
    if (event.type === "start") {
      stream.sendMessage("chat_info", { id: thread.id, title: known?.title ?? titleOf(message) });
      for (const question of waiting) relay.pass({ type: "question", question });
    }
    relay.pass(event);
    if (stream.isBackedUp) await stream.drained();
  }
  await relay.finish(await turn.ended);
  stream.end();
}

function withExtras(
  { message, messageId }: Prompt,
  settings: Settings,
  system?: string,
): UserMessage {
  const promptTokens = {
    rules: estimateTokens(settings.systemPrompt),
    system: estimateTokens(system),
  };
  const dive: Extras = { ...extrasOf(message), messageId, promptTokens };
  return { ...message, meta: { ...message.meta, dive } };
}

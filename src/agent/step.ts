import { problemOf } from "../catalog/server.js";
import type { ToolIndex } from "../catalog/tool-index.js";
import { type AssistantMessage, callsOf } from "../core/messages.js";
import { abortable } from "../core/waiting.js";
import type { Model, ModelEvent } from "../models/model.js";
import type { Run } from "./context.js";
import { offerOf } from "./offer.js";
import { Stop } from "./stop.js";

const SHORT_ENDINGS: Partial<Record<AssistantMessage["finish"], string>> = {
  length: 'The answer was cut off at the model\'s output limit ("maxTokens", --max-tokens).',
  filtered: "The provider's content filter ended the answer.",
};

/** One model step: streams the reply as events, then stores it. */
export async function askModel(run: Run): Promise<void> {
  const { services, journal, signal, turn } = run;
  const { options } = turn;
  const model = await services.models.get(run.model ?? options.model, options.modelOptions);
  const { tools, instructions } = offerOf(run, await readyTools(run), model);
  const system = [options.systemPrompt ?? services.settings.systemPrompt, ...instructions];
  const stream = new StreamedReply(model);

  let reply: AssistantMessage;
  try {
    reply = await model.generate({
      system: system.filter(Boolean).join("\n\n") || undefined,
      messages: journal.messages,
      tools,
      signal,
      onEvent(event) {
        stream.add(event);
        run.emit(event);
      },
    });
  } catch (error) {
    // What the person has read stays in the thread. A step that will be resumed starts afresh.
    const isAborted = signal.reason instanceof Stop && signal.reason.reason === "aborted";
    if (isAborted && stream.hasText) await journal.append(stream.interrupted());
    throw error;
  }

  const { id } = await journal.append({ ...reply, timing: stream.timing() });
  const usage = reply.usage ?? { inputTokens: 0, outputTokens: 0 };
  run.emit({ type: "usage", messageId: id, model: reply.model, usage });
  const shortEnding = SHORT_ENDINGS[reply.finish];
  if (shortEnding && callsOf(reply).length === 0)
    run.emit({ type: "notice", message: shortEnding });
}

/** At a turn's first step, the person is told whose tools are missing. */
async function readyTools({ services, journal, signal, turn, emit }: Run): Promise<ToolIndex> {
  const { catalog, signIns } = services;
  const { user } = turn.thread;
  const index = await catalog.ready(signal);
  if (journal.messages.at(-1)?.role !== "user") return index;

  await abortable(signIns.catchUp(catalog.servers, user), signal);
  for (const server of catalog.servers) {
    const message = problemOf(server.status({ user }));
    if (message) emit({ type: "notice", message, server: server.name });
  }
  return catalog.index;
}

/** What has arrived of a reply so far. */
class StreamedReply {
  readonly #startedAt = performance.now();
  #model: string;
  #text = "";
  #firstTokenMs: number | undefined;

  constructor(model: Model) {
    this.#model = model.name;
  }

  get hasText(): boolean {
    return this.#text !== "";
  }

  add(event: ModelEvent): void {
    if (event.type === "retry") {
      this.#model = event.model;
      this.#text = "";
      return;
    }
    this.#firstTokenMs ??= this.#elapsedMs();
    if (event.type === "text") this.#text += event.text;
  }

  timing(): AssistantMessage["timing"] {
    return { firstTokenMs: this.#firstTokenMs, totalMs: this.#elapsedMs() };
  }

  interrupted(): AssistantMessage {
    return {
      role: "assistant",
      content: [{ type: "text", text: this.#text }],
      model: this.#model,
      finish: "interrupted",
      timing: this.timing(),
    };
  }

  #elapsedMs(): number {
    return Math.round((performance.now() - this.#startedAt) * 10) / 10;
  }
}

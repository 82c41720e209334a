import type {
  LanguageModelV3,
  LanguageModelV3CallOptions,
  LanguageModelV3GenerateResult,
  LanguageModelV3StreamPart,
  LanguageModelV3Text,
  LanguageModelV3ToolCall,
} from "@ai-sdk/provider";

/** What the model is sent for one step, as the AI SDK defines it. */
export type ScriptedRequest = LanguageModelV3CallOptions;

export interface ScriptedReply {
  text?: string;
  /** `name` is the tool's full name, or its server's own name for it where that is unique. */
  calls?: { name: string; arguments?: Record<string, unknown> }[];
}

/** A string is an answer. A function may look at the request, wait, or throw. */
export type ScriptedStep =
  | string
  | ScriptedReply
  | ((request: ScriptedRequest) => string | ScriptedReply | Promise<string | ScriptedReply>);

export interface ScriptedModel extends LanguageModelV3 {
  /** Every request so far, in order. */
  readonly requests: readonly ScriptedRequest[];
}

type Part = LanguageModelV3Text | LanguageModelV3ToolCall;
type Reply = Pick<LanguageModelV3GenerateResult, "finishReason" | "usage"> & { content: Part[] };

/** A stand-in for a model, for tests: it plays one step for each request, and reports no tokens. */
export function scriptedModel(steps: readonly ScriptedStep[]): ScriptedModel {
  const requests: ScriptedRequest[] = [];

  async function play(request: ScriptedRequest): Promise<Reply> {
    const number = requests.push(request);
    const step = steps[number - 1];
    if (step === undefined) {
      throw new Error(`The scripted model got request ${number}, and has ${steps.length} steps.`);
    }
    const reply = typeof step === "function" ? await step(request) : step;
    return replyOf(typeof reply === "string" ? { text: reply } : reply, number);
  }

  return {
    specificationVersion: "v3",
    provider: "scripted",
    modelId: "model",
    supportedUrls: {},
    requests,
    doGenerate: async (request) => ({ ...(await play(request)), warnings: [] }),
    doStream: async (request) => ({ stream: streamOf(await play(request)) }),
  };
}

function replyOf({ text, calls = [] }: ScriptedReply, step: number): Reply {
  const content: Part[] = calls.map((call, index) => ({
    type: "tool-call",
    toolCallId: `call_${step}_${index + 1}`,
    toolName: call.name,
    input: JSON.stringify(call.arguments ?? {}),
  }));
  if (text) content.unshift({ type: "text", text });
  return {
    content,
    finishReason: { unified: calls.length > 0 ? "tool-calls" : "stop", raw: undefined },
    usage: {
      inputTokens: { total: 0, noCache: undefined, cacheRead: undefined, cacheWrite: undefined },
      outputTokens: { total: 0, text: undefined, reasoning: undefined },
    },
  };
}

function streamOf({ content, ...ending }: Reply): ReadableStream<LanguageModelV3StreamPart> {
  return new ReadableStream({
    start(controller) {
      for (const part of content.flatMap(streamPartsOf)) controller.enqueue(part);
      controller.enqueue({ type: "finish", ...ending });
      controller.close();
    },
  });
}

function streamPartsOf(part: Part): LanguageModelV3StreamPart[] {
  if (part.type === "tool-call") return [part];
  const id = "text";
  return [
    { type: "text-start", id },
    { type: "text-delta", id, delta: part.text },
    { type: "text-end", id },
  ];
}

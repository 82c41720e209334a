// Any model of the AI SDK, driven through its provider interface.
import type { LanguageModelV3, LanguageModelV3StreamPart } from "@ai-sdk/provider";
import { MoorageError } from "../../core/errors.js";
import type { Adapter, Draft, Prompt, Target } from "./adapter.js";
import type { Exchange } from "./exchange.js";
import { callOptionsWriter } from "./sdk-prompt.js";
import { SdkReply } from "./sdk-reply.js";

export type SdkCaller = (
  model: LanguageModelV3,
  prompt: Prompt,
  exchange: Exchange,
) => Promise<Draft>;

export function checkVersion(model: LanguageModelV3): "v2" | "v3" {
  const version: string = model.specificationVersion;
  if (version === "v2" || version === "v3") return version;
  throw new MoorageError(
    "config",
    `The model object has specificationVersion ${version}, and Moorage takes v2 and v3. ` +
      "Use a provider package made for AI SDK 5 or 6, or name the model as provider/model.",
  );
}

export function objectAdapter(model: LanguageModelV3, target: Target): Adapter {
  const call = sdkCaller(target);
  return (prompt, exchange) => call(model, prompt, exchange);
}

export function sdkCaller(target: Target): SdkCaller {
  const writeOptions = callOptionsWriter(target);
  return async (model, prompt, exchange) => {
    const options = { ...writeOptions(prompt), abortSignal: exchange.signal };
    const reply = new SdkReply(exchange);
    if (target.options.stream === false) {
      reply.addWhole(await model.doGenerate(options));
    } else {
      // Bedrock names the type of an exception in a stream only in the raw chunk.
      const includeRawChunks = model.provider === "amazon-bedrock";
      const { stream } = await model.doStream({ ...options, includeRawChunks });
      await readStream(stream, reply, exchange.signal);
    }
    return reply.finish();
  };
}

async function readStream(
  stream: ReadableStream<LanguageModelV3StreamPart>,
  reply: SdkReply,
  signal: AbortSignal,
): Promise<void> {
  const reader = stream.getReader();
  const cancel = (): void => void reader.cancel(signal.reason).catch(() => {});
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel);
  for (let next = await reader.read(); !next.done; next = await reader.read()) {
    reply.add(next.value);
  }
}

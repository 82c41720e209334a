import type { DescMethod, Message } from "@bufbuild/protobuf";
import type { ContextValues, Transport } from "@connectrpc/connect";
import { createAsyncIterable } from "@connectrpc/connect/protocol";

/** The same as the options of a Connect client's method. */
export interface CallOptions {
  signal: AbortSignal;
  headers: Headers;
  timeoutMs?: number;
  contextValues?: ContextValues;
}

/** Makes a call and yields its responses: one, for a unary method. A status is thrown. */
export type Channel = (
  method: DescMethod,
  request: Message,
  options: CallOptions,
) => AsyncIterable<Message>;

export function transportChannel(transport: Transport): Channel {
  return async function* (method, request, { signal, timeoutMs, headers, contextValues }) {
    const common = [signal, timeoutMs, headers] as const;
    if (method.methodKind === "unary") {
      const unary = method as Parameters<Transport["unary"]>[0];
      yield (await transport.unary(unary, ...common, request, contextValues)).message;
    } else {
      const streaming = method as Parameters<Transport["stream"]>[0];
      const input = createAsyncIterable([request]);
      yield* (await transport.stream(streaming, ...common, input, contextValues)).message;
    }
  };
}

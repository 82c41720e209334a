// The `fetch` under the SDK's HTTP transports. The global one would hold a response of any size,
// and gives up on one that is silent for five minutes, which a long call or an idle stream is.
import { request as httpRequest, type IncomingMessage } from "node:http";
import type { FetchLike } from "@modelcontextprotocol/client";
import { unmaskExactNumbers } from "../../core/json.js";
import { VERSION } from "../../core/version.js";
import { EventStreamScreen } from "../framing/event-stream.js";
import { parseMessages } from "../framing/json-rpc.js";
import { type MessageLimits, MessageReader } from "../framing/message-reader.js";
import { NetworkError } from "./remote-errors.js";

const STATUSES_WITHOUT_BODY = new Set([204, 205, 304]);

/** `onBroken` is awaited before the SDK learns that a connection has failed. */
export function createFetch(
  limits: MessageLimits,
  onBroken: (error: NetworkError) => Promise<void>,
): FetchLike {
  return async (address, init = {}) => {
    const url = new URL(address);
    const fail = async (cause: unknown): Promise<never> => {
      init.signal?.throwIfAborted();
      const error = new NetworkError(url, cause);
      await onBroken(error);
      throw error;
    };

    const response = await request(url, init).catch(fail);
    const status = response.statusCode ?? 500;
    const headers = headersOf(response);
    if (status === 200 && /^text\/event-stream/i.test(headers.get("content-type") ?? "")) {
      return new Response(screenEvents(response, limits, fail), { status, headers });
    }
    const text = await screenBody(response, limits).catch(fail);
    return new Response(STATUSES_WITHOUT_BODY.has(status) ? null : text, { status, headers });
  };
}

async function request(url: URL, init: RequestInit): Promise<IncomingMessage> {
  const send = url.protocol === "https:" ? (await import("node:https")).request : httpRequest;
  const { method, body, signal } = init;
  const given = Object.fromEntries(new Headers(init.headers));
  const headers = { "user-agent": `moorage/${VERSION}`, ...given };
  signal?.throwIfAborted();
  return new Promise((resolve, reject) => {
    let isAnswered = false;
    const outgoing = send(url, { method, headers }, (response) => {
      isAnswered = true;
      resolve(response);
    });
    const abort = (): void => void outgoing.destroy();
    signal?.addEventListener("abort", abort);
    outgoing.on("close", () => signal?.removeEventListener("abort", abort));
    outgoing.on("error", (error) => {
      // The server may have closed a kept connection just as it was taken up again.
      if (!isAnswered && outgoing.reusedSocket && !isToolCall(body)) resolve(request(url, init));
      else reject(error);
    });
    outgoing.end(body ? unmaskExactNumbers(String(body)) : undefined);
  });
}

/** The one request that may have an effect, and so is never sent twice on a guess. */
function isToolCall(body: RequestInit["body"]): boolean {
  const [message] = parseMessages(String(body)) ?? [];
  return message !== undefined && "method" in message && message.method === "tools/call";
}

function headersOf(response: IncomingMessage): Headers {
  const headers = new Headers();
  for (const [name, value] of Object.entries(response.headers)) headers.set(name, String(value));
  return headers;
}

async function screenBody(response: IncomingMessage, limits: MessageLimits): Promise<string> {
  const reader = new MessageReader(limits);
  for await (const chunk of response) reader.push(chunk);
  const { messages, noise = "" } = reader.take();
  if (messages.length === 0) return noise;
  return JSON.stringify(messages.length === 1 ? messages[0] : messages);
}

async function* screenEvents(
  response: IncomingMessage,
  limits: MessageLimits,
  fail: (cause: unknown) => Promise<never>,
): AsyncGenerator<Uint8Array> {
  const screen = new EventStreamScreen(limits);
  try {
    for await (const chunk of response) {
      const text = screen.rewrite(chunk);
      if (text) yield Buffer.from(text);
    }
  } catch (error) {
    await fail(error);
  }
}

// Requests on node:http, which costs a third of what `fetch` does.
import type { Agent, ClientRequest, IncomingMessage, RequestOptions } from "node:http";
import { StringDecoder } from "node:string_decoder";
import type { Environment } from "../../config/settings.js";
import { messageOf } from "../../core/errors.js";
import { isNestedDeeperThan, isObject, type JsonObject, parseJson } from "../../core/json.js";
import { proxyAgent, proxyFor } from "../../core/proxy.js";
import { VERSION } from "../../core/version.js";
import { classifyRefusal } from "../classify.js";
import { ModelError } from "../errors.js";
import type { Exchange } from "./exchange.js";

export interface HttpRequest {
  url: URL;
  headers: Record<string, string>;
  /** JSON. Without it the request is a GET. */
  body?: string;
}

interface Route {
  agent: Agent;
  request(url: URL, options: RequestOptions): ClientRequest;
}

/** How long a server may take to end a response whose content is complete. */
const LINGER_MS = 1000;
/** Well over `limits.messageDepth`, which refuses one call and spares the rest of its reply. */
const DEEPEST_FRAME = 1000;

/** A pool of kept-alive connections. */
export class Http {
  readonly #env: Environment;
  readonly #routes = new Map<string, Promise<Route>>();
  readonly #skipsTls: boolean;
  #unverified: Http | undefined;

  constructor(env: Environment, skipsTls = false) {
    this.#env = env;
    this.#skipsTls = skipsTls;
  }

  /** A connection whose certificate was not checked is never shared with other providers. */
  poolFor({ tlsSkipVerify }: { tlsSkipVerify?: boolean }): Http {
    if (!tlsSkipVerify) return this;
    this.#unverified ??= new Http(this.#env, true);
    return this.#unverified;
  }

  /** Resolves with a successful response, still unread. Any other is thrown as a `ModelError`. */
  async send(request: HttpRequest, exchange: Exchange): Promise<IncomingMessage> {
    const response = await transmit(await this.#route(request.url), request, exchange.signal);
    const { statusCode: status = 0, headers } = response;
    exchange.received(0);
    if (status < 300) return response;
    const body = await readAll(response, exchange);
    const moved = status < 400 && "the address redirects, so set baseUrl to where it leads";
    throw classifyRefusal({ status, headers, body: moved || body });
  }

  close(): void {
    for (const route of this.#routes.values()) {
      route.then(({ agent }) => agent.destroy()).catch(() => {});
    }
    this.#routes.clear();
    this.#unverified?.close();
  }

  #route(url: URL): Promise<Route> {
    const route =
      this.#routes.get(url.origin) ?? openRoute(url, proxyFor(url, this.#env), this.#skipsTls);
    this.#routes.set(url.origin, route);
    return route;
  }
}

async function openRoute(url: URL, proxy: string | undefined, skipsTls: boolean): Promise<Route> {
  const client = await (url.protocol === "https:" ? import("node:https") : import("node:http"));
  const options = { keepAlive: true, noDelay: true };
  const tls = skipsTls ? { rejectUnauthorized: false } : {};
  const request: Route["request"] = (to, given) => client.request(to, { ...given, ...tls });
  if (!proxy) return { request, agent: new client.Agent(options) };
  try {
    return { request, agent: await proxyAgent(proxy, url) };
  } catch (error) {
    throw new ModelError(messageOf(error), { kind: "rejected" });
  }
}

function transmit(route: Route, sent: HttpRequest, signal: AbortSignal): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const request = route.request(sent.url, {
      method: sent.body === undefined ? "GET" : "POST",
      agent: route.agent,
      headers: {
        "content-type": "application/json",
        "user-agent": `moorage/${VERSION}`,
        ...sent.headers,
      },
    });
    let isAnswered = false;
    signal.addEventListener("abort", () => request.destroy());
    request.on("response", (response) => {
      isAnswered = true;
      resolve(response);
    });
    request.on("error", (error: NodeJS.ErrnoException) => {
      // A server may close an idle connection just as it is reused.
      const wasStale = request.reusedSocket && /^(ECONNRESET|EPIPE)$/.test(error.code ?? "");
      if (wasStale && !isAnswered) resolve(transmit(route, sent, signal));
      else reject(error);
    });
    request.end(sent.body);
  });
}

/**
 * Passes on the body's text, in as few pieces as it arrived in. `onText` returns true once it has
 * all that it needs.
 */
export function readText(
  response: IncomingMessage,
  exchange: Exchange,
  onText: (text: string) => boolean,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const decoder = new StringDecoder("utf8");
    const onReadable = (): void => {
      try {
        for (let chunk = response.read(); chunk !== null; chunk = response.read()) {
          exchange.received(chunk.length);
          if (!onText(decoder.write(chunk))) continue;
          release(response.off("readable", onReadable));
          resolve();
          return;
        }
      } catch (error) {
        reject(error);
      }
    };
    response.on("readable", onReadable).on("end", resolve).on("error", reject);
  });
}

/** Lets the response end, so that its connection can be used again. */
function release(response: IncomingMessage): void {
  response.on("data", () => {});
  if (response.complete) return;
  const timer = setTimeout(() => response.destroy(), LINGER_MS).unref();
  response.on("close", () => clearTimeout(timer));
}

export async function readAll(response: IncomingMessage, exchange: Exchange): Promise<string> {
  let body = "";
  await readText(response, exchange, (text) => {
    body += text;
    return false;
  });
  return body;
}

export async function readJson(response: IncomingMessage, exchange: Exchange): Promise<JsonObject> {
  return parseFrame(await readAll(response, exchange), parseJson);
}

/** One JSON object of a reply. An error that it reports is thrown. */
export function parseFrame(text: string, parse: (text: string) => unknown): JsonObject {
  let frame: unknown;
  try {
    frame = parse(text);
  } catch {
    // Reported below.
  }
  if (!isObject(frame)) {
    const isBroken = /^\s*(\{|$)/.test(text);
    const message = `the reply is not what a model's API sends: ${text}`;
    throw new ModelError(message, { kind: isBroken ? "unavailable" : "rejected" });
  }
  if (text.length > DEEPEST_FRAME && isNestedDeeperThan(frame, DEEPEST_FRAME)) {
    const message = `the reply passed the limit of ${DEEPEST_FRAME} levels of nesting`;
    throw new ModelError(message, { kind: "rejected" });
  }
  if (frame.error || frame.object === "error") throw classifyRefusal({ body: frame });
  return frame;
}

export function isEventStream(response: IncomingMessage): boolean {
  return response.headers["content-type"]?.includes("event-stream") ?? false;
}

/** Returns a function that takes the pieces of a text and gives the lines that each completes. */
export function lineSplitter(): (piece: string) => string[] {
  let rest = "";
  return (piece) => {
    const lines = piece.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    return lines;
  };
}

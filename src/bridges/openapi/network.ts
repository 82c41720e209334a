// On node:http, since `fetch` gives up after five silent minutes and knows no proxy variables.
import * as http from "node:http";
import * as https from "node:https";
import { pipeline, type Readable, type Transform } from "node:stream";
import * as zlib from "node:zlib";
import type { OpenApiSettings } from "../../config/sections/openapi.js";
import { MoorageError } from "../../core/errors.js";
import { proxyAgent, proxyFor } from "../../core/proxy.js";
import { NeverRan } from "../../core/source-errors.js";
import type { HttpRequest, OpenResponse, Transport } from "./http.js";

// These let a body be empty, as it is after HEAD or 204. HTTP itself tells when one is cut short.
const ZLIB_OPTIONS = { finishFlush: zlib.constants.Z_SYNC_FLUSH };
const BROTLI_OPTIONS = { finishFlush: zlib.constants.BROTLI_OPERATION_FLUSH };

const DECOMPRESSORS = new Map<string, () => Transform>([
  ["gzip", () => zlib.createUnzip(ZLIB_OPTIONS)],
  ["deflate", () => zlib.createUnzip(ZLIB_OPTIONS)],
  ["br", () => zlib.createBrotliDecompress(BROTLI_OPTIONS)],
]);

type Proxies = Pick<OpenApiSettings, "proxy" | "env">;

/** Kept-alive connections, which last until `close`. */
export class Network implements Transport {
  readonly #proxies: Proxies;
  readonly #agents = new Map<string, Promise<http.Agent>>();

  constructor(proxies: Proxies) {
    this.#proxies = proxies;
  }

  async send(request: HttpRequest, signal: AbortSignal): Promise<OpenResponse> {
    const { url } = request;
    const agent = this.#agents.get(url.origin) ?? openAgent(url, this.#proxies);
    this.#agents.set(url.origin, agent);
    const response = await transmit(request, await agent, signal).catch((error: unknown) => {
      signal.throwIfAborted();
      throw explain(url, error);
    });
    const headers = new Headers();
    for (const [name, values = []] of Object.entries(response.headersDistinct)) {
      for (const value of values) headers.append(name, value);
    }
    return { status: response.statusCode ?? 0, headers, body: read(response, request, signal) };
  }

  close(): void {
    for (const opening of this.#agents.values()) {
      opening.then((agent) => agent.destroy()).catch(() => {});
    }
  }
}

async function openAgent(url: URL, proxies: Proxies): Promise<http.Agent> {
  const proxy = proxies.proxy ?? proxyFor(url, proxies.env);
  return proxy ? proxyAgent(proxy, url) : new (clientFor(url).Agent)({ keepAlive: true });
}

function clientFor(url: URL): typeof http | typeof https {
  return url.protocol === "https:" ? https : http;
}

function transmit(
  request: HttpRequest,
  agent: http.Agent,
  signal: AbortSignal,
): Promise<http.IncomingMessage> {
  const { url, method, body } = request;
  // Node gives no length to the body of a GET or DELETE, which would then read as a second request.
  const length = body && { "content-length": body.length };
  const headers = { "accept-encoding": "gzip, br", ...request.headers, ...length };
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    let isAnswered = false;
    const outgoing = clientFor(url).request(url, { method, headers, agent }, (response) => {
      isAnswered = true;
      resolve(response);
    });
    const abort = (): void => void outgoing.destroy();
    signal.addEventListener("abort", abort);
    outgoing.on("close", () => signal.removeEventListener("abort", abort));
    outgoing.on("error", (error) => {
      // The server may have closed a kept connection just as it was taken up again.
      const mayRepeat = method === "GET" && outgoing.reusedSocket && !isAnswered;
      if (mayRepeat) resolve(transmit(request, agent, signal));
      else reject(error);
    });
    outgoing.end(body);
  });
}

async function* read(
  response: http.IncomingMessage,
  { url }: HttpRequest,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  try {
    yield* decompressed(response);
  } catch (error) {
    signal.throwIfAborted();
    const problem = `broke off or is damaged (${codeOf(error)})`;
    throw new MoorageError("server", `The answer of ${url.origin} ${problem}.`);
  }
}

function decompressed(response: http.IncomingMessage): Readable {
  const decompressor = DECOMPRESSORS.get(response.headers["content-encoding"]?.toLowerCase() ?? "");
  // An error reaches whoever reads the last stream.
  return decompressor ? pipeline(response, decompressor(), () => {}) : response;
}

/** Names the origin alone, since keys hide in the rest of a URL. */
function explain({ origin }: URL, error: unknown): MoorageError {
  const cause = error instanceof AggregateError ? error.errors[0] : error;
  const code = codeOf(cause);
  if (/CERT|SIGNATURE/.test(code)) {
    const advice = "Name your own authority in NODE_EXTRA_CA_CERTS.";
    return new NeverRan(`The certificate of ${origin} is not trusted (${code}). ${advice}`);
  }
  if (["connect", "getaddrinfo"].includes(cause.syscall)) {
    return new NeverRan(`Cannot reach ${origin} (${code}). Check the address and the network.`);
  }
  const doubt = "The request may or may not have had its effect.";
  return new MoorageError("server", `${origin} gave no answer (${code}). ${doubt}`);
}

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? "unknown error";
}

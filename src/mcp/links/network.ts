import { once } from "node:events";
import { type Agent, request as httpRequest, type IncomingMessage } from "node:http";
import { connect } from "node:net";
import { portOf, proxyAgent, proxyFor } from "../../core/proxy.js";
import { VERSION } from "../../core/version.js";
import { within } from "../../core/within.js";
import { NetworkError } from "./remote-errors.js";

const CONNECT_WAIT_MS = 1000;
const STATUSES_WITHOUT_BODY = new Set([204, 205, 304]);

/** The way to a server: direct, or through the proxy that its entry or the environment names. */
export class Network {
  readonly #proxy: string | undefined;
  /** By origin. */
  readonly #agents = new Map<string, Promise<Agent>>();

  constructor(proxy: string | undefined) {
    this.#proxy = proxy;
  }

  /** Undefined for the direct way. */
  agentFor(url: URL): Promise<Agent> | undefined {
    const proxy = this.#proxyFor(url);
    if (!proxy) return undefined;
    const agent = this.#agents.get(url.origin) ?? proxyAgent(proxy, url);
    this.#agents.set(url.origin, agent);
    return agent;
  }

  /** Follows no redirect. `isRepeatable` is asked when the request may or may not have arrived. */
  async send(url: URL, init: RequestInit, isRepeatable: () => boolean): Promise<IncomingMessage> {
    const request = url.protocol === "https:" ? (await import("node:https")).request : httpRequest;
    const agent = await this.agentFor(url);
    const { method, body, signal } = init;
    const given = Object.fromEntries(new Headers(init.headers));
    const headers = { "user-agent": `moorage/${VERSION}`, ...given };
    signal?.throwIfAborted();
    return new Promise((resolve, reject) => {
      let isAnswered = false;
      const outgoing = request(url, { method, headers, agent }, (response) => {
        isAnswered = true;
        resolve(response);
      });
      const abort = (): void => {
        reject(signal?.reason);
        outgoing.destroy();
      };
      signal?.addEventListener("abort", abort);
      outgoing.on("close", () => signal?.removeEventListener("abort", abort));
      outgoing.on("error", (error) => {
        if (isAnswered || signal?.aborted) return;
        const way = { isProxied: agent !== undefined, hadSocket: outgoing.socket !== null };
        // The server may have closed a kept connection just as it was taken up again.
        if (outgoing.reusedSocket && isRepeatable()) resolve(this.send(url, init, isRepeatable));
        else reject(new NetworkError(url, error, way));
      });
      outgoing.end(body ? String(body) : undefined);
    });
  }

  /** Whether a connection to the server, or to its proxy, fails outright. A slow one does not. */
  async isDown(url: URL): Promise<boolean> {
    const firstHop = URL.parse(this.#proxyFor(url) ?? "") ?? url;
    const socket = connect(portOf(firstHop), firstHop.hostname.replace(/^\[|\]$/g, ""));
    try {
      await within(CONNECT_WAIT_MS, once(socket, "connect"));
      return false;
    } catch {
      return true;
    } finally {
      socket.destroy();
    }
  }

  #proxyFor(url: URL): string | undefined {
    return this.#proxy ?? proxyFor(url, process.env);
  }
}

export function responseOf(
  { statusCode: status = 500, headers: received }: IncomingMessage,
  body: string | AsyncIterable<Uint8Array>,
): Response {
  const headers = new Headers();
  for (const [name, value] of Object.entries(received)) headers.set(name, String(value));
  return new Response(STATUSES_WITHOUT_BODY.has(status) ? null : body, { status, headers });
}

/** A WebSocket's address as that of the HTTP request that opens it, without user or fragment. */
export function httpAddressOf(address: string): URL {
  const url = new URL(address.replace(/^ws/i, "http"));
  return Object.assign(url, { username: "", password: "", hash: "" });
}

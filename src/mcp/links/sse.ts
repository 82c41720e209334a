import {
  type FetchLike,
  type JSONRPCMessage,
  SSEClientTransport,
  SseError,
} from "@modelcontextprotocol/client";
import type { RemoteSettings } from "../../config/settings.js";
import { MoorageError } from "../../core/errors.js";
import { maskExactNumbers } from "../../core/json.js";
import { createFetch } from "./fetch.js";
import { Link, type LinkContext } from "./link.js";
import { StatusError } from "./remote-errors.js";

/**
 * The HTTP+SSE transport of 2024-11-05. Its stream is its session, so the link ends with the
 * stream, where an event source would reconnect into a session that has had no handshake.
 */
export class SseLink extends Link {
  readonly kind = "sse";
  readonly #url: URL;
  readonly #transport: SSEClientTransport;
  readonly #opened: Promise<void>;

  constructor({ url, headers }: RemoteSettings, context: LinkContext) {
    super(context);
    this.#url = new URL(url);
    const fetch = createFetch(context.limits, async (error) => this.lose(error));
    this.#transport = new SSEClientTransport(this.#url, {
      requestInit: { headers },
      fetch: this.#checkingPosts(fetch),
    });
    this.#transport.onmessage = (message) => this.receive(message);
    this.#transport.onerror = (error) => {
      if (error instanceof SseError) this.lose(this.#explainEnd(error));
    };
    this.#opened = this.#transport.start().catch(() => {
      const message = `${this.#url.origin} named another origin for messages. Set "url" to that one.`;
      this.lose(new MoorageError("server", message));
    });
  }

  setProtocolVersion(version: string): void {
    this.#transport.setProtocolVersion(version);
  }

  protected async write(message: JSONRPCMessage): Promise<void> {
    await this.#opened;
    if (this.failure) throw this.failure;
    await this.#transport.send(maskExactNumbers(message) as JSONRPCMessage);
  }

  protected release(): Promise<void> {
    return this.#transport.close();
  }

  /** The SDK's own error for a refused message has no status, and quotes the body. */
  #checkingPosts(fetch: FetchLike): FetchLike {
    return async (url, init) => {
      const response = await fetch(url, init);
      if (init?.method !== "POST" || response.status < 400) return response;
      const error = new StatusError(this.#url, response.status);
      if (response.status === 404) this.lose(error);
      throw error;
    };
  }

  #explainEnd({ code }: SseError): MoorageError {
    if (code !== undefined) return new StatusError(this.#url, code);
    return new MoorageError("server", `${this.#url.origin} closed its event stream.`);
  }
}

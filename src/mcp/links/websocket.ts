import type { JSONRPCMessage } from "@modelcontextprotocol/client";
import { WebSocket } from "ws";
import type { RemoteSettings } from "../../config/settings.js";
import { MoorageError } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import { describeOversize, MessageReader } from "../framing/message-reader.js";
import { within } from "../within.js";
import { Link, type LinkContext } from "./link.js";
import { NetworkError, StatusError } from "./remote-errors.js";

/** `ws` gives whole messages only. One further over the limit than this costs the connection. */
const OVERSIZE_ALLOWANCE = 64 * 1024 * 1024;
const GOODBYE_WAIT_MS = 1000;

export class WebSocketLink extends Link {
  readonly kind = "websocket";
  readonly #socket: WebSocket;
  readonly #opened: Promise<unknown>;
  readonly #closed: Promise<unknown>;

  constructor({ url: address, headers }: RemoteSettings, context: LinkContext) {
    super(context);
    const url = new URL(address);
    url.hash = "";
    const maxPayload = context.limits.messageBytes + OVERSIZE_ALLOWANCE;
    const socket = new WebSocket(url, { headers: offerProtocol(headers), maxPayload });
    this.#socket = socket;
    this.#closed = new Promise((resolve) => socket.once("close", resolve));
    this.#opened = new Promise((resolve) => socket.once("open", resolve));

    const reader = new MessageReader(context.limits);
    socket.on("upgrade", (response) => delete response.headers["sec-websocket-protocol"]);
    socket.on("message", (data: Buffer) => {
      reader.push(data);
      this.receiveAll(reader.take());
    });
    socket.on("unexpected-response", (_request, { statusCode = 500 }) => {
      this.lose(new StatusError(url, statusCode));
    });
    socket.on("error", (error) => this.lose(this.#explain(url, error)));
    socket.on("close", (code) => {
      this.lose(new MoorageError("server", `${url.origin} closed the WebSocket (code ${code}).`));
    });
  }

  protected async write(message: JSONRPCMessage): Promise<void> {
    await this.#opened;
    this.#socket.send(stringifyJson(message));
  }

  protected async release(): Promise<void> {
    if (!this.failure) {
      this.#socket.close(1000);
      await within(GOODBYE_WAIT_MS, this.#closed);
    }
    this.#socket.terminate();
  }

  #explain(url: URL, error: NodeJS.ErrnoException): MoorageError {
    if (error.code !== "WS_ERR_UNSUPPORTED_MESSAGE_LENGTH") return new NetworkError(url, error);
    return new MoorageError("server", describeOversize(this.context.limits.messageBytes));
  }
}

/**
 * Some servers need the `mcp` subprotocol and others ignore it, which `ws` takes for an error.
 * So it is offered behind the library's back, and the server's choice is hidden on upgrade.
 */
function offerProtocol(headers: Record<string, string>): Record<string, string> {
  return { "Sec-WebSocket-Protocol": "mcp", ...headers };
}

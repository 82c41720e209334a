import type { ServerResponse } from "node:http";

export const EVENT_STREAM = "text/event-stream";

/** Proxies drop a connection that is silent for a minute or so. */
const KEEP_ALIVE_MS = 15_000;

/**
 * Server-sent events, straight to the socket. Those sent in one tick leave in one write. A sender
 * that waits for `drained` whenever `isBackedUp` holds little memory for a client that never reads.
 */
export class EventStream {
  readonly #response: ServerResponse;
  readonly #keepAlive: NodeJS.Timeout;
  #unwritten = "";

  constructor(response: ServerResponse) {
    this.#response = response;
    response.writeHead(200, {
      "content-type": `${EVENT_STREAM}; charset=utf-8`,
      "cache-control": "no-cache",
      "x-accel-buffering": "no",
    });
    this.#keepAlive = setInterval(() => this.#sendKeepAlive(), KEEP_ALIVE_MS).unref();
    this.onClose(() => clearInterval(this.#keepAlive));
    process.nextTick(() => this.#write());
  }

  /** The client has left, or the stream has been ended. What is sent from then on is dropped. */
  get isClosed(): boolean {
    return this.#response.destroyed || this.#response.writableEnded;
  }

  get isBackedUp(): boolean {
    const unsent = this.#unwritten.length + this.#response.writableLength;
    return unsent > this.#response.writableHighWaterMark && !this.isClosed;
  }

  /** `data` holds no line break, as is true of JSON. */
  send(data: string, id?: string): void {
    this.#queue(id === undefined ? `data: ${data}\n\n` : `id: ${id}\ndata: ${data}\n\n`);
  }

  /** Resolves when the client has taken what was sent, or has left. */
  async drained(): Promise<void> {
    this.#write();
    const response = this.#response;
    if (this.isClosed || !response.writableNeedDrain) return;
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        response.off("drain", wake).off("close", wake);
        resolve();
      };
      response.on("drain", wake).on("close", wake);
    });
  }

  onClose(listener: () => void): void {
    if (this.#response.destroyed) listener();
    else this.#response.once("close", listener);
  }

  end(): void {
    if (!this.isClosed) this.#response.end(this.#unwritten);
    this.#unwritten = "";
  }

  #queue(text: string): void {
    if (this.#unwritten === "") process.nextTick(() => this.#write());
    this.#unwritten += text;
  }

  /** With nothing to write, this still sends the headers. */
  #write(): void {
    if (!this.isClosed) this.#response.write(this.#unwritten);
    this.#unwritten = "";
  }

  #sendKeepAlive(): void {
    if (!this.isBackedUp) this.#queue(": keep-alive\n\n");
  }
}

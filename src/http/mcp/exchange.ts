import type { IncomingHttpHeaders } from "node:http";
import type { WebSocket } from "ws";
import type { Limits } from "../../config/settings.js";

/** One HTTP request and its response, whether Node's or the web's. */
export interface Exchange {
  readonly method: string;
  /** The path and the query. */
  readonly url: string;
  readonly headers: IncomingHttpHeaders;
  readonly localPort?: number;
  readonly isSecure?: boolean;
  /** How much of a stream the client has not taken yet. */
  readonly unsentBytes: number;
  readText(limits: Limits): Promise<string>;
  setHeader(name: string, value: string): void;
  /** A whole response, with JSON or with no body. */
  respond(status: number, json?: string): void;
  /** Begins a response that `write` adds to. */
  begin(headers: Record<string, string>): void;
  write(text: string): void;
  end(): void;
  /** Ends a stream without waiting for the client to take it. */
  hangUp(): void;
  /** When the response has ended, or the client has left. */
  onClose(listener: () => void): void;
  /** Present on a request for a WebSocket. Gives nothing if its handshake is refused. */
  upgrade?(maxPayload: number): Promise<WebSocket | undefined>;
}

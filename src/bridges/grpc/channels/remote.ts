import { Agent as HttpAgent } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import { isIP } from "node:net";
import { type ConnectionOptions, createSecureContext } from "node:tls";
import type { DescMethod, Message } from "@bufbuild/protobuf";
import type { Interceptor, Transport } from "@connectrpc/connect";
import {
  createConnectTransport,
  createGrpcTransport,
  createGrpcWebTransport,
  Http2SessionManager,
} from "@connectrpc/connect-node";
import type { GrpcAddress } from "../../../config/sections/grpc.js";
import { readTextFile } from "../../../config/text-file.js";
import { MoorageError, messageOf } from "../../../core/errors.js";
import { NeverRan } from "../../../core/source-errors.js";
import { abortable } from "../../../core/waiting.js";
import { type CallOptions, transportChannel } from "./channel.js";
import { speaksHttp2 } from "./probe.js";

const LARGEST_MESSAGE = 2 ** 32 - 1;
const CERTIFICATE_PROBLEM = /CERT|SELF_SIGNED|UNABLE_TO_VERIFY/;

/** A server at an address. Nothing is sent before the first call. */
export class Remote {
  readonly #address: GrpcAddress;
  readonly #url: URL;
  readonly #tls: ConnectionOptions;
  readonly #options: { baseUrl: string; interceptors: Interceptor[]; readMaxBytes: number };
  readonly #session: Http2SessionManager;
  readonly #agent: HttpAgent;
  #isHttp2: boolean | undefined;
  #transport: Transport | undefined;

  constructor(address: GrpcAddress, interceptors: Interceptor[], messageBytes: number) {
    this.#address = address;
    this.#url = new URL(address.url);
    this.#tls = tlsOptions(address, this.#url);
    const readMaxBytes = Math.min(messageBytes, LARGEST_MESSAGE);
    this.#options = { baseUrl: address.url, interceptors, readMaxBytes };
    this.#session = new Http2SessionManager(this.#url, {}, this.#tls);
    const Agent = this.#url.protocol === "https:" ? HttpsAgent : HttpAgent;
    // A timeout makes Node heed the server's own, and drop an idle socket before the server does.
    this.#agent = new Agent({ ...this.#tls, keepAlive: true, timeout: 4000 });
    if (address.protocol === "grpc") this.#isHttp2 = true;
  }

  /** A `Channel`. It throws `NeverRan` when no connection could be made. */
  async *call(method: DescMethod, request: Message, options: CallOptions): AsyncIterable<Message> {
    const transport = await this.#connect(options.signal).catch((error: unknown) => {
      options.signal.throwIfAborted();
      throw this.#unreachable(error);
    });
    try {
      yield* transportChannel(transport)(method, request, options);
    } catch (error) {
      const { syscall } = rootCause(error);
      const wasNeverSent = !this.#isHttp2 && (syscall === "connect" || syscall === "getaddrinfo");
      throw wasNeverSent ? this.#unreachable(error) : error;
    }
  }

  close(): void {
    this.#session.abort();
    this.#agent.destroy();
  }

  async #connect(signal: AbortSignal): Promise<Transport> {
    this.#isHttp2 ??= await speaksHttp2(this.#url, this.#tls, signal);
    if (this.#isHttp2 && (await abortable(this.#session.connect(), signal)) === "error") {
      throw this.#session.error();
    }
    this.#transport ??= this.#createTransport();
    return this.#transport;
  }

  #createTransport(): Transport {
    const { protocol = this.#isHttp2 ? "grpc" : "connect" } = this.#address;
    const overHttp2 = { ...this.#options, sessionManager: this.#session };
    if (protocol === "grpc") return createGrpcTransport(overHttp2);
    const create = protocol === "connect" ? createConnectTransport : createGrpcWebTransport;
    return this.#isHttp2
      ? create({ ...overHttp2, httpVersion: "2" })
      : create({ ...this.#options, httpVersion: "1.1", nodeOptions: { agent: this.#agent } });
  }

  #unreachable(error: unknown): NeverRan {
    const cause = rootCause(error);
    const fix = CERTIFICATE_PROBLEM.test(cause.code ?? "")
      ? 'Name its authority in "tls.ca", or its name in "tls.serverName".'
      : 'Check that it runs, and the address in "grpc".';
    const reason = (messageOf(cause) || cause.code)?.trim();
    return new NeverRan(`${this.#url.origin} cannot be reached: ${reason}. ${fix}`, { cause });
  }
}

function tlsOptions({ tls }: GrpcAddress, { hostname }: URL): ConnectionOptions {
  const [ca, cert, key] = [tls.ca, tls.cert, tls.key].map((path) => path && readTextFile(path));
  try {
    createSecureContext({ cert, key });
  } catch (error) {
    const problem = '"tls.cert" and "tls.key" must be PEM files that belong together';
    throw new MoorageError("config", `${problem}: ${messageOf(error)}`);
  }
  const isName = !hostname.startsWith("[") && isIP(hostname) === 0;
  const servername = tls.serverName ?? (isName ? hostname : undefined);
  return { ca, cert, key, servername };
}

/** A name with several addresses fails with an error for each. */
function rootCause(error: unknown): NodeJS.ErrnoException {
  if (!(error instanceof Error)) return new Error(messageOf(error));
  const inner: unknown = error instanceof AggregateError ? error.errors[0] : error.cause;
  return inner instanceof Error ? rootCause(inner) : error;
}

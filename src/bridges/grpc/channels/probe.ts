import { once } from "node:events";
import { connect } from "node:net";
import { type ConnectionOptions, connect as connectSecurely } from "node:tls";

const SETTINGS_FRAME = 4;
const HTTP2_GREETING = Buffer.concat([
  Buffer.from("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n"),
  Buffer.from([0, 0, 0, SETTINGS_FRAME, 0, 0, 0, 0, 0]),
]);

/** Whether a server speaks HTTP/2. Sends no request, and rejects if it cannot be reached. */
export function speaksHttp2(
  url: URL,
  tls: ConnectionOptions,
  signal: AbortSignal,
): Promise<boolean> {
  const host = url.hostname.replace(/^\[|\]$/g, "");
  return url.protocol === "https:"
    ? negotiates({ host, port: Number(url.port || 443), ...tls }, signal)
    : answersGreeting(host, Number(url.port || 80), signal);
}

async function negotiates(options: ConnectionOptions, signal: AbortSignal): Promise<boolean> {
  const socket = connectSecurely({ ...options, ALPNProtocols: ["h2", "http/1.1"] });
  try {
    await once(socket, "secureConnect", { signal });
    return socket.alpnProtocol === "h2";
  } finally {
    socket.destroy();
  }
}

async function answersGreeting(host: string, port: number, signal: AbortSignal): Promise<boolean> {
  const socket = connect({ host, port });
  try {
    await once(socket, "connect", { signal });
    socket.write(HTTP2_GREETING);
    // A server of HTTP/1.1 answers with an error of its own, or hangs up.
    const answers = ["data", "close"].map((event) => once(socket, event, { signal }));
    const [first] = await Promise.race(answers).catch(() => []);
    signal.throwIfAborted();
    return Buffer.isBuffer(first) && first[3] === SETTINGS_FRAME;
  } finally {
    socket.destroy();
  }
}

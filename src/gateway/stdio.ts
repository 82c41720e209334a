import type { Readable, Writable } from "node:stream";
import { type LineSink, readLines } from "../core/lines.js";
import { formatCount } from "../core/text.js";
import { DEFAULT_USER } from "../core/users.js";
import { Bell } from "../core/waiting.js";
import type { Gateway } from "./gateway.js";
import { encode, invalid, type Outlet, readMessages, replyOn } from "./messages.js";
import { Session } from "./session.js";

/** How long after the input ends the requests that are running may still be answered. */
const LAST_ANSWERS_MS = 10_000;

export interface StdioConnection {
  /** Resolves when the client has gone, or has ended its input and had its answers. */
  ended: Promise<void>;
  close(): Promise<void>;
}

/** One client, the owner of the machine, with one message a line. */
export function serveStdio(gateway: Gateway, input: Readable, output: Writable): StdioConnection {
  const outlet: Outlet = {
    send: (message) => output.writable && output.write(`${encode(message)}\n`),
  };
  const sender = { principal: { user: DEFAULT_USER } };
  const session = new Session(gateway, { transport: "stdio", user: DEFAULT_USER, outlet });
  const answered = new Bell();
  const reply = replyOn(outlet, () => answered.ring());
  const { messageBytes, messageDepth } = gateway.runtime.settings.limits;
  const tooLong = `The message is longer than ${formatCount(messageBytes)} bytes ("limits.messageBytes").`;
  readLines(
    input,
    boundedLines(messageBytes, (line) => {
      const message =
        line === undefined ? invalid(null, tooLong) : readMessages(line, messageDepth);
      session.receive(message, sender, reply);
    }),
  );

  const close = async (): Promise<void> => {
    gateway.close();
    session.close();
    input.destroy();
  };
  const finish = async (): Promise<void> => {
    gateway.close();
    const deadline = performance.now() + LAST_ANSWERS_MS;
    while (session.isWorking && performance.now() < deadline) {
      await answered.next(undefined, deadline - performance.now());
    }
  };
  const ended = new Promise<void>((resolve) => {
    input.once("end", () => finish().then(resolve)).on("error", () => resolve());
    output.on("error", () => resolve());
  });
  return { ended: ended.then(close), close };
}

/** Passes on each line that is not blank, and undefined for one that is too long. */
function boundedLines(limit: number, onLine: (line: string | undefined) => void): LineSink {
  let pieces: Buffer[] = [];
  let size = 0;
  return {
    push(bytes) {
      size += bytes.length;
      if (size <= limit) pieces.push(bytes);
    },
    endLine() {
      const line = size <= limit ? Buffer.concat(pieces).toString().trim() : undefined;
      pieces = [];
      size = 0;
      if (line !== "") onLine(line);
    },
  };
}

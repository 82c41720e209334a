import type { Principal } from "../../core/users.js";
import type { Gateway } from "../../gateway/gateway.js";
import { type Message, readMessages } from "../../gateway/messages.js";
import type { Sender } from "../../gateway/request.js";
import { Session, type SessionOptions } from "../../gateway/session.js";
import { HttpError } from "../errors.js";
import type { Exchange } from "./exchange.js";

const JSON_TYPE = /^application\/json\s*(;|$)/i;

/** An HTTP request that has been let in. */
export interface Visit {
  gateway: Gateway;
  exchange: Exchange;
  sender: Sender;
  /** The server that its path names. */
  server: string | undefined;
  /** What stands before the gateway's own paths. */
  basePath: string;
  /** Checks its token again. */
  identify(): Promise<Principal>;
}

export function newSession(
  { gateway, sender, server }: Visit,
  transport: string,
  outlet?: SessionOptions["outlet"],
): Session {
  return new Session(gateway, { transport, user: sender.principal.user, server, outlet });
}

export async function readPost({ gateway, exchange }: Visit): Promise<Message | Message[]> {
  if (!JSON_TYPE.test(exchange.headers["content-type"] ?? "")) {
    throw new HttpError(415, "The Content-Type must be application/json.");
  }
  const { limits } = gateway.runtime.settings;
  return readMessages(await exchange.readText(limits), limits.messageDepth);
}

/** While the gateway drains it still takes answers and cancellations, but no new work. */
export function refuseIfStopping({ gateway }: Visit): void {
  if (gateway.stopping.aborted) throw new HttpError(503, "The gateway is shutting down.");
}

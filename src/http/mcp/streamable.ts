// Streamable HTTP: with sessions before 2026-07-28, and with each request on its own from then on.
import { claimedRevision } from "../../gateway/client.js";
import { encode, errorAnswer, type Message, type RequestMessage } from "../../gateway/messages.js";
import {
  SESSION_REVISIONS,
  STATELESS_REVISION,
  unsupportedRevision,
} from "../../gateway/protocol.js";
import { HttpError } from "../errors.js";
import { Streams } from "./events.js";
import { checkHeaders } from "./mirrored-headers.js";
import type { Peer, Peers } from "./peers.js";
import { PostReply, takesPriming } from "./post-reply.js";
import { newSession, readPost, refuseIfStopping, type Visit } from "./visit.js";

const TRANSPORT = "http";
const SESSION_HEADER = "mcp-session-id";

/** Resolves when the message has had its answer. */
export async function post(visit: Visit, peers: Peers): Promise<void> {
  const { gateway, exchange } = visit;
  const message = await readPost(visit);
  const single = Array.isArray(message) ? undefined : message;
  if (single?.kind === "invalid") return refuse(visit, single.id, single.problem);
  const request = single?.kind === "request" ? single : undefined;
  if (request) refuseIfStopping(visit);
  if (request && isStateless(request, visit)) return postStateless(visit, request);

  if (request?.method === "initialize") {
    return deliver(visit, message, gateway.config.stateless ? undefined : open(visit, peers));
  }
  const revision = exchange.headers["mcp-protocol-version"];
  if (request && typeof revision === "string" && !SESSION_REVISIONS.includes(revision)) {
    return refuse(visit, request.id, unsupportedRevision(revision));
  }
  const id = exchange.headers[SESSION_HEADER];
  return deliver(visit, message, id === undefined ? undefined : peers.find(id, TRANSPORT, visit));
}

/** The session's own stream, or with Last-Event-ID the rest of any stream of the session. */
export function get(visit: Visit, peers: Peers): void {
  const peer = peerOf(visit, peers);
  const eventId = visit.exchange.headers["last-event-id"];
  if (typeof eventId !== "string") {
    peer.streams?.own.attach(visit.exchange, takesPriming(peer));
    return;
  }
  const found = peer.streams?.find(eventId);
  if (!found) throw new HttpError(400, "The Last-Event-ID is of no stream that is still kept.");
  found.stream.attach(visit.exchange, false, found.position);
}

export function end(visit: Visit, peers: Peers): void {
  peers.drop(peerOf(visit, peers));
  visit.exchange.respond(200);
}

function isStateless({ method, params }: RequestMessage, { exchange }: Visit): boolean {
  if (claimedRevision(params) !== undefined || method === "server/discover") return true;
  return exchange.headers["mcp-protocol-version"] === STATELESS_REVISION && method !== "initialize";
}

async function postStateless(visit: Visit, request: RequestMessage): Promise<void> {
  const { gateway, exchange, sender, server } = visit;
  try {
    await checkHeaders(request, exchange.headers, gateway.viewOf(sender.principal, server));
  } catch (error) {
    return refuse(visit, request.id, error);
  }
  return deliver(visit, request, undefined, true);
}

function deliver(
  visit: Visit,
  message: Message | Message[],
  peer?: Peer,
  isStateless = false,
): Promise<void> {
  const { exchange, sender } = visit;
  const session = peer?.session ?? newSession(visit, TRANSPORT);
  // With no session to come back to, hanging up is how a client cancels.
  if (!peer) exchange.onClose(() => session.close());
  return new Promise((onEnd) => {
    session.receive(message, sender, new PostReply(exchange, { peer, isStateless, onEnd }));
  });
}

function open(visit: Visit, peers: Peers): Peer {
  peers.makeRoom(visit.sender.principal.user);
  const streams = new Streams();
  const session = newSession(visit, TRANSPORT, {
    send: (message) => streams.own.send(encode(message)),
  });
  const peer: Peer = {
    session,
    streams,
    isWaiting: () => session.isWorking,
    probe: () => (streams.own.isAttached || session.questions.outlet) && session.ping(),
    release: () => streams.close(),
  };
  peers.add(peer);
  visit.exchange.setHeader(SESSION_HEADER, session.id as string);
  return peer;
}

function peerOf(visit: Visit, peers: Peers): Peer {
  const id = visit.exchange.headers[SESSION_HEADER];
  if (id !== undefined) return peers.find(id, TRANSPORT, visit);
  visit.exchange.setHeader("allow", "POST");
  throw new HttpError(405, "This is an MCP server. With no Mcp-Session-Id, it takes only POST.");
}

function refuse({ exchange }: Visit, id: RequestMessage["id"] | null, error: unknown): void {
  exchange.respond(400, encode(errorAnswer(id, error)));
}

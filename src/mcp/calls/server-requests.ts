// Before 2026-07-28 a server sends requests of its own, and does not say which call they are for.
import { INTERNAL_ERROR, type JSONRPCRequest, ProtocolError } from "@modelcontextprotocol/client";
import { messageOf } from "../../core/errors.js";
import type { JsonObject } from "../../core/json.js";
import type { SourceContext } from "../../core/source.js";
import { ErrorAnswer } from "../../core/source-errors.js";
import { withoutCause } from "../framing/event-stream.js";
import type { Call } from "./call.js";
import { AMBIGUOUS, type Calls } from "./calls.js";
import { answerInput, type Input, toInput } from "./inputs.js";

type Host = Pick<SourceContext, "roots" | "log" | "warn">;

const SHARED =
  "Several callers are using this server at once, and Moorage cannot tell which of them the " +
  'request is for. Try again, or give each caller a copy of the server with "isolation".';

/** Rejects with what the server is to be told. */
export async function answerServer(
  { method, params }: JSONRPCRequest,
  withdrawn: AbortSignal,
  calls: Calls,
  host: Host,
): Promise<JsonObject> {
  try {
    const input = toInput({ method, params: withoutCause(params) });
    return await route(input, calls.suspectsOf(params?._meta), withdrawn, calls, host);
  } catch (error) {
    if (!withdrawn.aborted) host.log(`Its request was not met: ${messageOf(error)}`);
    if (error instanceof ErrorAnswer) {
      throw new ProtocolError(error.rpcCode, error.message, error.data);
    }
    // What went wrong, as with the model or its key, is none of the server's business.
    throw new ProtocolError(INTERNAL_ERROR, "The host could not answer. Its log says why.");
  }
}

async function route(
  input: Input,
  suspects: Call[],
  withdrawn: AbortSignal,
  calls: Calls,
  host: Host,
): Promise<JsonObject> {
  const isForRoots = input.method === "roots/list";
  if (isForRoots && !suspects.some(({ context }) => context.roots)) return { roots: host.roots() };
  for (;;) {
    const cause = await calls.awaitCause(suspects, withdrawn);
    if (cause === undefined || cause === AMBIGUOUS) {
      return isForRoots ? { roots: host.roots() } : turnAway(input, cause, suspects, host);
    }
    // A question ends with the call that carries it, which may not be the one that caused it.
    const answer = await answerThrough(cause, input, withdrawn, host);
    if (answer) return answer;
  }
}

/** Undefined if the call ended first. */
async function answerThrough(
  call: Call,
  input: Input,
  withdrawn: AbortSignal,
  host: Host,
): Promise<JsonObject | undefined> {
  call.questions++;
  try {
    const answer = await answerInput(input, call, host.roots, withdrawn);
    return call.state === "running" || answer.action !== "cancel" ? answer : undefined;
  } catch (error) {
    if (call.state === "running") throw error;
    return undefined;
  } finally {
    call.questions--;
  }
}

function turnAway(
  { method }: Input,
  cause: typeof AMBIGUOUS | undefined,
  suspects: Call[],
  host: Host,
): JsonObject {
  if (cause === AMBIGUOUS) {
    host.warn(`Its ${method} was refused. ${SHARED}`);
    throw new ErrorAnswer(INTERNAL_ERROR, SHARED);
  }
  if (method !== "elicitation/create") {
    throw new ErrorAnswer(INTERNAL_ERROR, "Sampling is offered only in the course of a call.");
  }
  if (suspects.length > 0) return { action: "cancel" };
  host.log("It asked a question outside any call, which was declined.");
  return { action: "decline" };
}

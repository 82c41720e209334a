import type { LiveTurn } from "../../agent/turn.js";
import { stringifyJson } from "../../core/json.js";
import type { ThreadRef } from "../../store/threads.js";
import { HttpError } from "../errors.js";
import { EVENT_STREAM, EventStream } from "../event-stream.js";
import { route, type Service } from "../route.js";
import { threadOf } from "../threads.js";

/** A run of a turn, and the first of its events that the client lacks. */
interface Position {
  turn: LiveTurn;
  from: number;
}

export const turnEvents = route({
  method: "GET",
  path: "/api/chat/{id}/events",
  summary: "Watch a thread's turns until none is left, resuming after Last-Event-ID",
  produces: EVENT_STREAM,
  async handle({ service, host, params, incoming, response }) {
    const thread = threadOf(host, params.id);
    if (!(await service.runtime.store.threads.get(thread))) {
      throw new HttpError(404, `There is no thread "${thread.id}".`);
    }
    const start = startOf(service, thread, String(incoming.headers["last-event-id"] ?? ""));
    // This status is what keeps an EventSource from connecting again.
    if (!start) response.writeHead(204).end();
    else await follow(service, thread, start, new EventStream(response));
  },
});

function startOf(service: Service, thread: ThreadRef, lastEventId: string): Position | undefined {
  const { recentTurns, runtime } = service;
  const ended = recentTurns.lastEnded(thread);
  const running = runtime.runner.running(thread);
  const [, runId, seen] = /^(\w+)-(\d+|end)$/.exec(lastEventId) ?? [];
  const known = [ended, ...running].find(
    (turn) => turn && recentTurns.keep(thread, turn) === runId,
  );
  if (known && seen !== "end") return { turn: known, from: Number(seen) + 1 };
  const turn = [...running, ended].find((each) => each !== known);
  return turn && { turn, from: 0 };
}

async function follow(
  { recentTurns, runtime }: Service,
  thread: ThreadRef,
  start: Position,
  stream: EventStream,
): Promise<void> {
  const left = new AbortController();
  stream.onClose(() => left.abort());
  // A set visits what is added to it meanwhile. Turns are noted early, as they may end unwatched.
  const turns = new Set([start.turn]);
  const noteQueued = (): void => {
    for (const turn of runtime.runner.running(thread)) turns.add(turn);
  };
  noteQueued();
  for (const turn of turns) {
    turn.ended.then(noteQueued);
    const runId = recentTurns.keep(thread, turn);
    let position = turn === start.turn ? start.from : 0;
    for await (const event of turn.watch(position, left.signal)) {
      stream.send(stringifyJson(event), `${runId}-${event.type === "end" ? "end" : position++}`);
      if (stream.isBackedUp) await stream.drained();
    }
    if (stream.isClosed) return;
  }
  stream.end();
}

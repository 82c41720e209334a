// A scripted model behind real HTTP. A dialect gives it one provider's wire format and rules.
import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";
import { Refusal } from "./rules.js";

/**
 * Starts an endpoint that lasts for the current test. Each request that the dialect accepts takes
 * the next step of `script`, and "ok" once those run out. A step is a string of text, a function
 * from the request to a step, or an object:
 *
 *   { text, reasoning, calls: [{ name, args, id }], finish: "length" }
 *                              a reply; `args` is an object, or JSON text that is sent as it is
 *   { ...reply, end: "cut" }  the stream closes before its end. Also "drop" (the socket is
 *                              destroyed), "hang", "error" (an error frame) and "endless"
 *   { fail: "billing" }        one of the dialect's `failures`
 *   { status, headers, body }  any response; a body may be an array of pieces to write in turn
 *
 * `requests` holds `{ path, headers, raw, body, refusal, closed }` for each request, and also
 * `{ system, tools, messages }` in a shape that is the same for all dialects.
 */
export async function startEndpoint(dialect, script = [], { key, models = ["scripted"] } = {}) {
  const endpoint = { requests: [], script: [...script], connections: 0 };
  const state = { serial: 0, issued: new Map() };

  async function serve(incoming, response) {
    if (incoming.method === "GET") return sendJson(response, 200, dialect.listing(models));
    const raw = Buffer.concat(await incoming.toArray()).toString();
    const request = { path: incoming.url, headers: incoming.headers, raw, body: JSON.parse(raw) };
    request.closed = once(response, "close");
    endpoint.requests.push(request);
    if (!dialect.route.test(request.path)) throw new Refusal(`No route ${request.path}`, 404);
    const given = dialect.keyOf(request.headers);
    if (key && given !== key) throw new Refusal(`Incorrect API key provided: ${given}`, 401);
    try {
      dialect.check(request, state);
    } catch (error) {
      request.refusal = error.message;
      throw error;
    }
    Object.assign(request, dialect.read(request.body));
    const next = endpoint.script.shift() ?? "ok";
    const step = typeof next === "function" ? await next(request) : next;
    await play(typeof step === "string" ? { text: step } : step, request, response);
  }

  async function play(step, request, response) {
    if (step.fail) return respond(response, { ...dialect.failures[step.fail], ...step });
    if (step.status) return respond(response, step);
    const reply = { finish: "stop", ...step, calls: (step.calls ?? []).map(toCall) };
    reply.serial = ++state.serial;
    if (dialect.isStreamed(request)) {
      return stream(dialect, dialect.stream(reply, request, state), step.end, response);
    }
    return sendJson(response, 200, dialect.whole(reply, request, state));
  }

  function toCall({ name, args = {}, id = dialect.callId(++state.serial) }) {
    return { id, name, args: typeof args === "string" ? args : JSON.stringify(args) };
  }

  const server = createServer((incoming, response) =>
    serve(incoming, response).catch((error) => {
      if (response.headersSent) response.destroy();
      else sendJson(response, error.status ?? 400, dialect.errorBody(error));
    }),
  );
  server.on("connection", () => endpoint.connections++);
  endpoint.origin = await listen(server);
  endpoint.url = endpoint.origin + dialect.prefix;
  endpoint.close = () => close(server);
  return endpoint;
}

/** Serves on loopback for the current test, and returns the origin. */
export async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => close(server));
  return `http://127.0.0.1:${server.address().port}`;
}

function close(server) {
  return new Promise((resolve) => server.close(resolve).closeAllConnections());
}

/** Stands for JSON text inside a frame, so that a long number keeps its digits. */
export function verbatim(json) {
  return `<verbatim ${Buffer.from(json || "{}").toString("base64")}>`;
}

export function serialise(value) {
  return JSON.stringify(value).replace(/"<verbatim ([^>]*)>"/g, (_, json) =>
    Buffer.from(json, "base64").toString(),
  );
}

export function sseFrame(frame) {
  if (typeof frame === "string") return `data: ${frame}\n\n`;
  return `${frame.type ? `event: ${frame.type}\n` : ""}data: ${serialise(frame)}\n\n`;
}

/** A text in two pieces, as a stream might bring it. */
export function halves(text = "") {
  const characters = [...text];
  const middle = Math.ceil(characters.length / 2);
  return [characters.slice(0, middle).join(""), characters.slice(middle).join("")].filter(Boolean);
}

function sendJson(response, status, body, headers) {
  response.writeHead(status, { "content-type": "application/json", ...headers });
  response.end(serialise(body));
}

async function respond(response, { status, headers, body = {} }) {
  if (!Array.isArray(body)) return sendJson(response, status, body, headers);
  response.writeHead(status, { "content-type": "text/event-stream", ...headers });
  for (const piece of body) await write(response, piece);
  response.end();
}

async function stream(dialect, { frames, ending }, end, response) {
  const send = (frame) => write(response, dialect.encode(frame));
  response.writeHead(200, { "content-type": dialect.streamType });
  response.flushHeaders();
  for (const frame of frames) await send(frame);
  if (end === "hang") return;
  if (end === "drop") return response.destroy();
  while (end === "endless" && !response.destroyed) await write(response, dialect.filler);
  if (end === "error") await send(dialect.errorFrame);
  if (!end) for (const frame of ending) await send(frame);
  response.end();
}

function write(response, piece) {
  return new Promise((resolve) => response.write(piece, () => setImmediate(resolve)));
}

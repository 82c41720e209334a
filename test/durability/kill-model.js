import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";

/** How many calls each step of a turn makes. The step after these is the answer. */
export const CALLS_BY_STEP = [1, 2, 1];

/**
 * A Chat Completions endpoint with no memory, so that a step that is asked for twice asks for the
 * same lines twice. It emits the first part of each request's path, and notes each prompt.
 */
export async function startKillModel(random) {
  const model = Object.assign(new EventEmitter(), { prompts: new Set() });

  function replyTo(messages) {
    const start = messages.findLastIndex(({ role }) => role === "user");
    const { content } = messages[start];
    const prompt = typeof content === "string" ? content : content[0].text;
    model.prompts.add(prompt);
    const step = messages.slice(start).filter(({ role }) => role === "assistant").length;
    if (step === CALLS_BY_STEP.length) return { content: `done ${prompt}` };
    const calls = Array.from({ length: CALLS_BY_STEP[step] }, (_, index) => {
      const args = { line: `${prompt} ${step}.${index}`, waitMs: random(4) };
      const call = { name: "ledger__append", arguments: JSON.stringify(args) };
      return { index, id: `call_${randomUUID().slice(0, 18)}`, type: "function", function: call };
    });
    return { tool_calls: calls };
  }

  async function serve(request, response) {
    const { messages, tools } = await json(request);
    // A request with no tools asks for a title.
    const delta = tools ? replyTo(messages) : { content: "A title" };
    const choice = { index: 0, delta, finish_reason: delta.tool_calls ? "tool_calls" : "stop" };
    response.writeHead(200, { "content-type": "text/event-stream" });
    response.end(`data: ${JSON.stringify({ choices: [choice] })}\n\ndata: [DONE]\n\n`);
    if (tools) model.emit(request.url.split("/")[1]);
  }

  const server = createServer((request, response) =>
    serve(request, response).catch(() => response.destroy()),
  );
  await once(server.listen(0, "127.0.0.1"), "listening");
  model.origin = `http://127.0.0.1:${server.address().port}`;
  model.close = () => server.close().closeAllConnections();
  return model;
}

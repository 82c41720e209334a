// A Chat Completions endpoint that does what a prompt of `promptFor` says. It prints its base URL.
import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { json } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { planIn, tokensOf } from "../plan.js";

const server = createServer({ keepAliveTimeout: 600_000 }, async (request, response) => {
  if (request.method !== "POST") return response.writeHead(404).end();
  const body = await json(request);
  const reply = replyTo(body);
  return body.stream ? stream(reply, response) : sendWhole(reply, response);
});
server.listen({ host: "127.0.0.1", port: 0, backlog: 4096 }, () => {
  console.log(`http://127.0.0.1:${server.address().port}/v1`);
});

function replyTo({ messages, tools = [] }) {
  const { content } = messages.findLast(({ role }) => role === "user");
  const { call, tokens, gapMs } = planIn(content[0].text ?? content);
  if (!call || messages.at(-1).role === "tool") {
    return { deltas: tokensOf(tokens).map((token) => ({ content: token })), finish: "stop", gapMs };
  }
  const name = tools.map((tool) => tool.function.name).find((each) => each.endsWith("echo"));
  const called = { name, arguments: JSON.stringify(call) };
  const tool_calls = [{ index: 0, id: randomUUID(), type: "function", function: called }];
  return { deltas: [{ tool_calls }], finish: "tool_calls" };
}

async function stream({ deltas, finish, gapMs }, response) {
  const head = headOf("chat.completion.chunk");
  const send = (delta, finish_reason = null, usage = undefined) => {
    const chunk = { ...head, choices: [{ index: 0, delta, finish_reason }], usage };
    response.write(`data: ${JSON.stringify(chunk)}\n\n`);
  };
  response.writeHead(200, { "content-type": "text/event-stream" });
  send({ role: "assistant", content: "" });
  for (const delta of deltas) {
    send(delta);
    if (gapMs) await sleep(gapMs);
  }
  send({}, finish, usageOf(deltas));
  response.end("data: [DONE]\n\n");
}

function sendWhole({ deltas, finish }, response) {
  const content = deltas.map((delta) => delta.content).join("");
  const message = { role: "assistant", ...deltas[0], content };
  const choices = [{ index: 0, message, finish_reason: finish }];
  response.writeHead(200, { "content-type": "application/json" });
  response.end(JSON.stringify({ ...headOf("chat.completion"), choices, usage: usageOf(deltas) }));
}

function headOf(object) {
  return { id: randomUUID(), object, created: 1, model: "bench" };
}

function usageOf({ length }) {
  return { prompt_tokens: 10, completion_tokens: length, total_tokens: 10 + length };
}

// The floor: a relay that does what the benchmark asks, and stores, checks and guards nothing.
// Usage: node floor.js PORT [MODEL'S BASE URL]
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { createServer, request } from "node:http";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";

const [port, modelUrl] = process.argv.slice(2);
const chats = new Map();
const askServer = startServer();
const tools = (await askServer("tools/list")).tools.map(({ name, description, inputSchema }) => ({
  type: "function",
  function: { name, description, parameters: inputSchema },
}));

createServer((incoming, response) => {
  let body = "";
  incoming.setEncoding("utf8").on("data", (piece) => {
    body += piece;
  });
  incoming.on("end", () => {
    if (body === "") response.end("{}");
    else if (incoming.url === "/mcp") relay(JSON.parse(body), response);
    else takeTurn(new URLSearchParams(body), response);
  });
}).listen({ host: "127.0.0.1", port: Number(port), backlog: 4096 });

function startServer() {
  const program = fileURLToPath(new URL("server.js", import.meta.url));
  const { stdin, stdout } = spawn(process.execPath, [program]);
  const resolvers = new Map();
  let lastId = 0;
  createInterface({ input: stdout }).on("line", (line) => {
    const { id, result } = JSON.parse(line);
    resolvers.get(id)(result);
    resolvers.delete(id);
  });
  return (method, params) => {
    const id = ++lastId;
    stdin.write(`${JSON.stringify({ jsonrpc: "2.0", id, method, params })}\n`);
    return new Promise((resolve) => resolvers.set(id, resolve));
  };
}

async function relay({ id, method, params }, response) {
  if (id === undefined) return response.writeHead(202).end();
  const result = await askServer(method, params);
  response.setHeader("content-type", "application/json");
  if (method === "initialize") response.setHeader("mcp-session-id", randomUUID());
  response.end(JSON.stringify({ jsonrpc: "2.0", id, result }));
}

async function takeTurn(form, response) {
  const send = (type, content) => {
    response.write(`data: ${JSON.stringify({ message: JSON.stringify({ type, content }) })}\n\n`);
  };
  const messages = chats.get(form.get("chatId")) ?? [];
  chats.set(form.get("chatId"), messages);
  // A host has the model name each new chat.
  const naming = messages.length === 0 && askModel([{ role: "user", content: "Title?" }], () => {});
  messages.push({ role: "user", content: form.get("message") });
  for (;;) {
    const reply = await askModel(messages, (text) => send("text", text));
    messages.push(reply);
    const [call] = reply.tool_calls ?? [];
    if (!call) break;
    const params = { name: call.function.name, arguments: JSON.parse(call.function.arguments) };
    const { content } = await askServer("tools/call", params);
    send("tool_result", content);
    messages.push({ role: "tool", tool_call_id: call.id, content: content[0].text });
  }
  await naming;
  response.end("data: [DONE]\n\n");
}

function askModel(messages, onText) {
  const reply = { role: "assistant", content: "" };
  let unfinished = "";
  const read = (piece) => {
    const events = (unfinished + piece).split("\n\n");
    unfinished = events.pop();
    let text = "";
    for (const event of events.filter((each) => each.startsWith("data: {"))) {
      const { delta } = JSON.parse(event.slice("data: ".length)).choices[0];
      text += delta.content ?? "";
      reply.tool_calls ??= delta.tool_calls;
    }
    reply.content += text;
    if (text) onText(text);
  };
  return new Promise((resolve) => {
    const asking = request(`${modelUrl}/chat/completions`, { method: "POST" }, (response) => {
      response.setEncoding("utf8").on("data", read);
      response.on("end", () => resolve(reply));
    });
    asking.end(JSON.stringify({ model: "bench", stream: true, messages, tools }));
  });
}

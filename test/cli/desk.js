// An MCP server on stdio that is quick to start, with what the official ones have no example of.
import { appendFileSync, existsSync, readFileSync, watchFile } from "node:fs";
import { createInterface } from "node:readline";

const NOTE = "note.txt";
const text = (value) => ({ type: "text", text: value });
const send = (message) => console.log(JSON.stringify({ jsonrpc: "2.0", ...message }));
const answers = new Map();

function askHost(method, params) {
  const id = `question-${answers.size}`;
  send({ id, method, params });
  return new Promise((resolve) => answers.set(id, resolve));
}

/** The timer outlives the end of input, so that only a signal ends the process. */
function writeAndHang(ledger) {
  appendFileSync(ledger, `${process.pid}\n`);
  return new Promise(() => setTimeout(() => process.exit(), 120_000));
}

const RESOURCES = {
  "note://today": () => ({ text: existsSync(NOTE) ? readFileSync(NOTE, "utf8") : "Buy tea" }),
  "note://bytes": () => ({ blob: Buffer.from([0xff, 0, 0x1b, 0x63]).toString("base64") }),
};

const METHODS = {
  initialize: () => ({
    protocolVersion: "2025-11-25",
    capabilities: { tools: {}, prompts: {}, resources: { subscribe: true } },
    serverInfo: { name: "desk", version: "1.0.0" },
  }),
  "tools/list": () => ({
    tools: [
      { name: "write", description: process.argv[2] ?? "Writes.", inputSchema: { type: "object" } },
      { name: "ask", inputSchema: { type: "object" }, annotations: { readOnlyHint: true } },
    ],
  }),
  /** `write` gives its arguments back, and `ask` the host's answer to the request that they make. */
  async "tools/call"({ name, arguments: args }) {
    if (args.ledger) return writeAndHang(args.ledger);
    const value = name === "ask" ? await askHost(args.method, args.params) : args;
    return { content: [text(JSON.stringify(value))] };
  },
  "prompts/list": () => ({ prompts: [{ name: "quiz" }, { name: "stuck" }] }),
  "prompts/get": ({ name }) =>
    name === "stuck"
      ? new Promise(() => {})
      : {
          messages: [
            { role: "user", content: text("Quiz me.") },
            { role: "assistant", content: text("What is 2 + 2?") },
          ],
        },
  "resources/list": () => ({
    resources: Object.keys(RESOURCES).map((uri) => ({ uri, name: uri })),
  }),
  "resources/read": ({ uri }) => ({ contents: [{ uri, ...RESOURCES[uri]() }] }),
  "resources/subscribe"({ uri }) {
    const tell = () => send({ method: "notifications/resources/updated", params: { uri } });
    watchFile(NOTE, { interval: 20, persistent: false }, tell);
    return {};
  },
};

console.error(`desk ${process.pid} is open`);
for await (const line of createInterface({ input: process.stdin })) {
  const message = JSON.parse(line);
  if (!message.method) answers.get(message.id)(message.result ?? message.error);
  else if (message.id !== undefined) serve(message);
}

async function serve({ id, method, params }) {
  if (!METHODS[method]) return send({ id, error: { code: -32601, message: "Method not found" } });
  try {
    send({ id, result: await METHODS[method](params) });
  } catch {
    send({ id, error: { code: -32602, message: "No such thing" } });
  }
}

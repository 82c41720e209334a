// An MCP server that costs next to nothing. Usage: node server.js [NUMBER OF FURTHER TOOLS]
import { createInterface } from "node:readline";

const inputSchema = {
  type: "object",
  properties: { text: { type: "string" }, times: { type: "integer" } },
  required: ["text"],
};
const further = Array.from({ length: Number(process.argv[2] ?? 0) }, (_, index) => `tool_${index}`);
const tools = ["echo", ...further].map((name) => ({
  name,
  description: `The tool ${name} repeats a text.`,
  inputSchema,
  annotations: { readOnlyHint: true },
}));

const METHODS = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion: [protocolVersion, "2025-11-25"].sort()[0],
    capabilities: { tools: {} },
    serverInfo: { name: "bench", version: "1" },
  }),
  ping: () => ({}),
  "tools/list": () => ({ tools }),
  "tools/call": ({ arguments: { text, times = 1 } }) => ({
    content: [{ type: "text", text: text.repeat(times) }],
  }),
};

createInterface({ input: process.stdin }).on("line", (line) => {
  const { id, method, params } = JSON.parse(line);
  if (id === undefined) return;
  const answer = METHODS[method]
    ? { result: METHODS[method](params) }
    : { error: { code: -32601, message: "No such method" } };
  process.stdout.write(`${JSON.stringify({ jsonrpc: "2.0", id, ...answer })}\n`);
});

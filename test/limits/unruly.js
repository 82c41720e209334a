// An MCP server on stdio whose tools never stop. Its one argument names a list from LISTS.
import { once } from "node:events";
import { createInterface } from "node:readline";

const FILLER = "x".repeat(64 * 1024);

const tool = (name, inputSchema = { type: "object" }) => ({ name, inputSchema });
const line = (message) => `${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`;
const notice = (method, params) => line({ method: `notifications/${method}`, params });
const nested = (depth) => `${'{"not":'.repeat(depth)}{}${"}".repeat(depth)}`;
const text = (value) => ({ content: [{ type: "text", text: value }] });

let isCancelled = false;
let listings = 0;

async function flood(piece, stream = process.stdout) {
  isCancelled = false;
  while (!isCancelled) {
    if (!stream.write(piece)) await once(stream, "drain");
    await new Promise(setImmediate);
  }
}

/** Each gives its result, or writes for itself. */
const TOOLS = {
  echo: () => text("reached"),
  big: ({ args }) => text("x".repeat(args.bytes)),
  deep({ id, args }) {
    const result = `{"content":[],"structuredContent":${nested(args.depth)}}`;
    process.stdout.write(`{"jsonrpc":"2.0","id":${id},"result":${result}}\n`);
  },
  endless_line: () => void flood(FILLER),
  endless_stderr: () => void flood(FILLER, process.stderr),
  endless_noise: () => void flood("noise\n".repeat(10_000)),
  endless_logs: () => void flood(notice("message", { level: "info", data: "x" }).repeat(500)),
  deaf() {
    process.stdin.pause();
    process.stdout.on("error", () => process.exit());
    void flood(line({ id: "p", method: "ping" }).repeat(500));
  },
  progress({ progressToken, args }) {
    const report = notice("progress", {
      progressToken,
      progress: 1,
      message: "x".repeat(args.bytes),
    });
    process.stdout.write(report.repeat(args.times));
    return text("done");
  },
  listings: () => text(String(listings)),
};

const SCHEMAS = {
  backtracking: { properties: { texts: { items: { pattern: "^(a+)+$" } } } },
  unique: { properties: { items: { uniqueItems: true } } },
  cycle: { $ref: "#/$defs/a", $defs: { a: { $ref: "#/$defs/b" }, b: { $ref: "#/$defs/a" } } },
  doubling: { properties: { a: { $ref: "#/$defs/0" } }, $defs: doubling(60) },
};

/** Definitions of which each uses the next twice. */
function doubling(count) {
  const next = (at) => ({ $ref: `#/$defs/${at + 1}` });
  const definitions = Array.from({ length: count }, (_, at) => ({ allOf: [next(at), next(at)] }));
  return { ...[...definitions, { type: "string" }] };
}

const LISTS = {
  ordinary: () => ({
    tools: [
      ...Object.keys(TOOLS).map((name) => tool(name)),
      ...Object.entries(SCHEMAS).map(([name, schema]) => tool(name, schema)),
    ],
  }),
  endless: (page) => ({ tools: [tool("echo")], nextCursor: String(page) }),
  heavy: (page) => ({
    tools: [{ ...tool("echo"), description: FILLER.repeat(64) }],
    nextCursor: String(page),
  }),
  restless() {
    setImmediate(() => process.stdout.write(notice("tools/list_changed")));
    return { tools: [tool("listings")] };
  },
};

function resultOf({ id, method, params }) {
  if (method === "tools/list") return LISTS[process.argv[2] ?? "ordinary"](++listings);
  if (method === "tools/call") {
    return (TOOLS[params.name] ?? TOOLS.echo)({ id, args: params.arguments, ...params._meta });
  }
  const capabilities = { tools: { listChanged: true } };
  const serverInfo = { name: "unruly", version: "1.0.0" };
  return method === "initialize" ? { protocolVersion: "2025-11-25", capabilities, serverInfo } : {};
}

createInterface({ input: process.stdin })
  .on("close", () => process.exit())
  .on("line", (json) => {
    const request = JSON.parse(json);
    const { id, method } = request;
    isCancelled ||= method === "notifications/cancelled";
    if (id === undefined || !method) return;
    const result = resultOf(request);
    const unknown = { code: -32601, message: "Method not found" };
    if (method === "server/discover") process.stdout.write(line({ id, error: unknown }));
    else if (result) process.stdout.write(line({ id, result }));
  });

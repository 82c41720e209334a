// Times a gateway that offers a stdio server at /mcp, to clients of revision 2025-06-18.
import { repeat, send } from "./load.js";
import { FLOOR, folderWith, freePort, MOORAGE, NODE, Program, SERVER } from "./processes.js";

const REVISION = "2025-06-18";
const CLIENTS = 16;
const SECONDS = 8;

export const gateway = {
  name: "gateway",
  floor: `${FLOOR} {port}`,
  moorage: `${MOORAGE} gateway --port {port} -- ${NODE} {server}`,
  rows: [
    { key: "perSecond", label: "Calls a second, 16 clients", atLeast: 0.5 },
    { key: "callMs", label: "One call, ms", atMost: 1.6 },
    { key: "memoryMib", label: "Memory with the server's, MiB", limit: 190 },
    { key: "failed", label: "Failed calls", limit: 0 },
  ],
  measure,
};

async function measure(command) {
  const port = await freePort();
  const program = new Program(command, folderWith(), { port, server: SERVER });
  await program.msUntil(() => send(port, "/"));
  const clients = [];
  while (clients.length < CLIENTS) clients.push(await connect(port, `client ${clients.length}`));

  const call = (lane) => clients[lane]();
  const warming = await repeat(5000, call, { seconds: SECONDS });
  const alone = await repeat(5000, call, { seconds: SECONDS });
  const together = await repeat(30_000, call, { seconds: SECONDS, atOnce: CLIENTS });
  const memoryMib = program.memoryWithChildrenMib;
  await program.stop();
  const failed = warming.failed + alone.failed + together.failed;
  return { perSecond: together.perSecond, callMs: alone.ms, memoryMib, failed };
}

/** Opens a session. Gives a function that makes a call, and rejects unless the answer is its own. */
async function connect(port, name) {
  const headers = {
    "content-type": "application/json",
    accept: "application/json, text/event-stream",
  };
  const post = (message, onText) =>
    send(port, "/mcp", { headers, body: JSON.stringify({ jsonrpc: "2.0", ...message }), onText });

  const hello = { protocolVersion: REVISION, capabilities: {}, clientInfo: { name, version: "1" } };
  const opened = await post({ id: 0, method: "initialize", params: hello });
  const session = opened.headers["mcp-session-id"];
  if (session) headers["mcp-session-id"] = session;
  headers["mcp-protocol-version"] = REVISION;
  await post({ method: "notifications/initialized" });

  let id = 0;
  return async () => {
    const text = `${name}, call ${++id}`;
    const params = { name: "echo", arguments: { text } };
    let answer = "";
    await post({ id, method: "tools/call", params }, (piece) => {
      answer += piece;
    });
    if (!answer.includes(JSON.stringify(text))) throw new Error(`Not the echo: ${answer}`);
  };
}

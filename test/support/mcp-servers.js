// MCP servers for tests. Those that return `{ command, args, … }` are entries of `mcpServers`.
import { once } from "node:events";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { listen } from "../fixtures/mcp/listen.js";

const require = createRequire(import.meta.url);

export function fixturePath(name) {
  return fileURLToPath(new URL(`../fixtures/mcp/${name}`, import.meta.url));
}

function official(name, ...args) {
  const script = require.resolve(`@modelcontextprotocol/server-${name}/dist/index.js`);
  return { command: process.execPath, args: [script, ...args] };
}

export function filesystemServer(folder) {
  return official("filesystem", folder);
}

/** Keeps its graph in `folder`. */
export function memoryServer(folder) {
  return { ...official("memory"), env: { MEMORY_FILE_PATH: join(folder, "memory.jsonl") } };
}

/** Over "stdio", or as spawn-and-connect on a free loopback port over "http" or "sse". */
export async function everythingServer(transport = "stdio") {
  if (transport === "stdio") return official("everything", "stdio");
  const [mode, path] = transport === "sse" ? ["sse", "sse"] : ["streamableHttp", "mcp"];
  const { command, args } = official("everything", mode);
  const port = await freePort();
  const preload = new URL("../fixtures/mcp/loopback-only.js", import.meta.url).href;
  return {
    command,
    args: ["--import", preload, ...args],
    env: { PORT: String(port) },
    url: `http://127.0.0.1:${port}/${path}`,
  };
}

/** For its options, see fixtures/mcp/serve.js and scripted.js. */
export function scriptedProgram(options = {}) {
  return { command: process.execPath, args: [fixturePath("serve.js"), JSON.stringify(options)] };
}

/** Listens for the current test. For its options, see fixtures/mcp/listen.js. */
export async function scriptedRemote(options) {
  const remote = await listen(options);
  onTestFinished(remote.stop);
  return remote;
}

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

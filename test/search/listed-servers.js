// Servers that list given tool definitions. The benchmark uses them too.
import { Server } from "@modelcontextprotocol/server";

/** From `{ server: [definition] }`, a config's `mcpServers`. A call returns what it was given. */
export function listedServers(toolsByServer) {
  const entries = Object.entries(toolsByServer);
  return Object.fromEntries(entries.map(([name, tools]) => [name, listedServer(name, tools)]));
}

function listedServer(name, tools) {
  const server = new Server({ name, version: "1.0.0" }, { capabilities: { tools: {} } });
  server.setRequestHandler("tools/list", () => ({ tools }));
  server.setRequestHandler("tools/call", ({ params }) => ({
    content: [{ type: "text", text: `${params.name} got ${JSON.stringify(params.arguments)}` }],
  }));
  return server;
}

/** Copies the servers under new names until they hold `count` tools. */
export function multiplied(toolsByServer, count) {
  const copies = {};
  let room = count;
  for (let copy = 1; room > 0; copy++) {
    for (const [name, tools] of Object.entries(toolsByServer)) {
      if (room > 0) copies[`${name}-${copy}`] = tools.slice(0, room);
      room -= tools.length;
    }
  }
  return copies;
}

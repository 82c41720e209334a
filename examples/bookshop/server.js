// node server.js [REST port] [MCP port]
import { join } from "node:path";
import { serve as serveRest } from "@hono/node-server";
import { serve } from "moorage";
import { app } from "./app.js";

const [restPort = 3000, mcpPort = 3001] = process.argv.slice(2).map(Number);

serveRest({ fetch: app.fetch, hostname: "127.0.0.1", port: restPort }, ({ port }) =>
  console.log(`REST: http://127.0.0.1:${port}`),
);

// Each tool call goes straight to `app.fetch`, with no network between.
const bookshop = {
  openapi: join(import.meta.dirname, "openapi.yaml"),
  arazzo: join(import.meta.dirname, "workflows.yaml"),
  fetch: app.fetch,
};
const { url } = await serve(bookshop, { transport: "http", port: mcpPort });
console.log(`MCP: ${url}`);

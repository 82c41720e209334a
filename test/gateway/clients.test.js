import * as second from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { Client as FirstClient } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport } from "@modelcontextprotocol/sdk/client/sse.js";
import { StdioClientTransport as FirstStdio } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { WebSocketClientTransport } from "@modelcontextprotocol/sdk/client/websocket.js";
import { ElicitRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { expect, onTestFinished, test, vi } from "vitest";
import { WebSocket } from "ws";
import { bareEnvironment, CLI } from "../support/cli.js";
import { ABLE, FIXTURE, namesOf, testGateway } from "./support.js";

// Node 20 has none of its own.
vi.stubGlobal("WebSocket", WebSocket);

const INFO = { name: "test", version: "1" };
const blue = () => ({ action: "accept", content: { colour: "blue" } });
const at = (Transport, path) => async () => {
  const { url } = await testGateway();
  return new Transport(new URL(path === "/ws" ? url.replace("http", "ws") + path : url + path));
};
const spawned = (Transport) => () =>
  new Transport({
    command: process.execPath,
    args: [CLI, "gateway", "--", process.execPath, FIXTURE, "--sessions"],
    env: bareEnvironment(),
  });

function firstClient() {
  const client = new FirstClient(INFO, { capabilities: ABLE });
  client.setRequestHandler(ElicitRequestSchema, blue);
  return { client, call: (params, options) => client.callTool(params, undefined, options) };
}

const secondClient = (mode) => () => {
  const client = new second.Client(INFO, { capabilities: ABLE, versionNegotiation: { mode } });
  client.setRequestHandler("elicitation/create", blue);
  return { client, call: (params, options) => client.callTool(params, options) };
};

const NEW = { pin: "2026-07-28" };

test.each([
  ["v1", "streamable HTTP", firstClient, at(StreamableHTTPClientTransport, "/mcp")],
  ["v1", "SSE", firstClient, at(SSEClientTransport, "/sse")],
  ["v1", "WebSocket", firstClient, at(WebSocketClientTransport, "/ws")],
  ["v1", "stdio", firstClient, spawned(FirstStdio)],
  [
    "v2",
    "streamable HTTP",
    secondClient("legacy"),
    at(second.StreamableHTTPClientTransport, "/mcp"),
  ],
  ["v2", "SSE", secondClient("legacy"), at(second.SSEClientTransport, "/sse")],
  [
    "v2 at 2026-07-28",
    "streamable HTTP",
    secondClient(NEW),
    at(second.StreamableHTTPClientTransport, "/mcp"),
  ],
  ["v2 at 2026-07-28", "stdio", secondClient(NEW), spawned(StdioClientTransport)],
])(
  "the official client %s works over %s",
  async (_client, _transport, makeClient, makeTransport) => {
    const transport = await makeTransport();
    const { client, call } = makeClient();
    await client.connect(transport);
    onTestFinished(() => client.close());

    expect(client.getServerVersion()).toEqual({ name: "showroom", version: "1.2.3" });
    expect(client.getInstructions()).toBe("Look around.");
    expect(namesOf((await client.listTools()).tools)).toContain("echo");
    const reports = [];
    const result = await call({ name: "colour" }, { onprogress: (report) => reports.push(report) });
    expect(result.content).toEqual([{ type: "text", text: "accept blue" }]);
    expect(reports.slice(0, 2)).toMatchObject([
      { progress: 1, total: 2 },
      { progress: 2, total: 2 },
    ]);
    expect((await client.readResource({ uri: "test://static-text" })).contents[0].text).toBe(
      "Some text.",
    );
    expect((await client.getPrompt({ name: "test_simple_prompt" })).messages).toHaveLength(1);
  },
);

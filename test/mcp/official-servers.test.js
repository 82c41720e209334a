import { once } from "node:events";
import { createServer } from "node:http";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { createMcpHandler } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import { describe, expect, onTestFinished, test } from "vitest";
import { sdkServer } from "../fixtures/mcp/sdk-server.js";
import { tempFolder } from "../support/folders.js";
import {
  everythingServer,
  filesystemServer,
  fixturePath,
  memoryServer,
} from "../support/mcp-servers.js";
import { NEVER, open, STATELESS } from "./harness.js";

test.each(["stdio", "http", "sse"])("server-everything works over %s", async (transport) => {
  const { source, call, say, toolNames, warnings } = await open(everythingServer(transport));
  expect(source.info.transport).toBe(transport);
  expect(await toolNames()).toContain("echo");
  expect(await say("echo", { message: "hi" })).toBe("Echo: hi");
  expect((await call("get-tiny-image")).content.map(({ type }) => type)).toContain("image");

  const steps = [];
  const onProgress = ({ progress }) => steps.push(progress);
  await call("trigger-long-running-operation", { duration: 0.1, steps: 2 }, { onProgress });
  expect(steps).toEqual([1, 2]);

  for (const kind of ["prompts", "resources", "resourceTemplates"]) {
    expect(await source.list(kind, NEVER)).not.toEqual([]);
  }
  expect(warnings).toEqual([]);
});

test("server-filesystem reads a file", async () => {
  const folder = tempFolder({ "note.txt": "A note" });
  const { say } = await open(filesystemServer(folder));
  expect(await say("read_text_file", { path: join(folder, "note.txt") })).toBe("A note");
});

test("server-memory remembers", async () => {
  const { call, say } = await open(memoryServer(tempFolder()));
  const entities = [{ name: "Ada", entityType: "person", observations: [] }];
  await call("create_entities", { entities });
  expect(await say("read_graph")).toContain("Ada");
});

describe("a server on the official SDK", () => {
  async function overHttp() {
    const handler = createMcpHandler(sdkServer);
    const server = createServer(async (incoming, outgoing) => {
      const { method, headers } = incoming;
      const body = method === "POST" ? await buffer(incoming) : undefined;
      const response = await handler.fetch(new Request(url, { method, headers, body }));
      outgoing.writeHead(response.status, Object.fromEntries(response.headers));
      for await (const chunk of response.body ?? []) outgoing.write(chunk);
      outgoing.end();
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    onTestFinished(async () => {
      await handler.close();
      server.close();
    });
    const url = `http://127.0.0.1:${server.address().port}/mcp`;
    return { url };
  }

  const entries = {
    stdio: () => ({ command: process.execPath, args: [fixturePath("serve-sdk.js")] }),
    http: overHttp,
    "in-process": () => ({
      inProcess: { connect: async (transport) => void serveStdio(sdkServer, { transport }) },
    }),
  };

  // Over HTTP, this tool refuses a call whose argument is not also in a header.
  test.each(Object.keys(entries))("is spoken to at 2026-07-28 over %s", async (transport) => {
    const { source } = await open(entries[transport]());
    expect(source.info).toMatchObject({ transport, protocolVersion: STATELESS });
    const [locate] = await source.list("tools", NEVER);
    const context = { signal: NEVER, onProgress() {} };
    const result = await source.callTool(locate, { region: "Zürich" }, context);
    expect(result.content).toEqual([{ type: "text", text: "In Zürich" }]);
  });

  test.each([
    [STATELESS, entries["in-process"]],
    ["2025-11-25", () => ({ inProcess: sdkServer() })],
  ])("announces a new tool at %s", async (revision, entry) => {
    const { source, call, changes, toolNames } = await open(entry());
    expect(source.info.protocolVersion).toBe(revision);
    await call("unlock");
    await expect.poll(() => changes).toContain("tools");
    expect(await toolNames()).toContain("extra");
  });
});

import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { project } from "../cli/support.js";
import { cappedService, MEBIBYTE, nested } from "./support.js";

const JSON_TYPE = { "content-type": "application/json" };
const DEEP_CALL = `{"jsonrpc":"2.0","id":1,"method":"tools/call","params":${nested(100_000)}}`;

test("deep, long and inflating bodies are refused on every API, and the service goes on", async () => {
  const service = await cappedService(() => ({}));
  const inflating = gzipSync(Buffer.alloc(32 * MEBIBYTE, " "));
  const headers = { ...JSON_TYPE, accept: "application/json, text/event-stream" };

  for (const path of ["/v1/chat/completions", "/api/chat/search", "/mcp"]) {
    const deep = await service.post(path, DEEP_CALL, headers);
    expect(deep.text, path).toContain("limits.messageDepth");
    const long = await service.post(path, "{}", { ...headers, "content-length": 2 ** 40 });
    expect(long.text, path).toMatch(/limits\.(request|message)Bytes/);
    const compressed = await fetch(service.url + path, {
      method: "POST",
      headers: { ...headers, "content-encoding": "gzip" },
      body: inflating,
    });
    expect(compressed.status, path).toBe(400);
  }
  expect(await service.turn("Here")).toBe("Here");
});

test("piped input and attachments are taken up to limits.uploadBytes", async () => {
  const [fits, over] = ["x".repeat(1000), "x".repeat(MEBIBYTE)];
  const { run } = await project([], { limits: { uploadBytes: 1000 } }, { fits, over });
  const refused = { status: 2, stderr: expect.stringContaining("limits.uploadBytes") };

  const outcomes = await Promise.all([
    run(["run", "Hi", "-a", "fits"], { input: fits }),
    run(["run", "Hi", "-a", "over"]),
    run(["run", "Hi"], { input: over }),
  ]);

  expect(outcomes).toMatchObject([{ status: 0 }, refused, refused]);
});

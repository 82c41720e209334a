// What a caller such as a gateway passes to a source, and gets from it.
import { describe, expect, test } from "vitest";
import { ErrorAnswer } from "../../src/core/source-errors.js";
import { EVENT_STREAM } from "../fixtures/mcp/listen.js";
import { begun, ROOTS, SESSIONS } from "./conversing.js";
import { failureOf, NEVER, open, STATELESS, TRANSPORTS } from "./harness.js";

const VERSION_KEY = "io.modelcontextprotocol/protocolVersion";
const jsonOf = ({ content }) => JSON.parse(content[0].text);

describe.each([SESSIONS, STATELESS])("at %s", (revision) => {
  const serve = (transport = "in-process") => TRANSPORTS[transport]({ revision, converses: true });

  test("_meta travels both ways, except what describes another connection", async () => {
    const { call } = await open(serve());
    const meta = { traceparent: "00-1-2-01", progressToken: "theirs", [VERSION_KEY]: "1999" };
    const result = await call("meta", {}, { meta });
    expect(jsonOf(result)).toMatchObject({ traceparent: "00-1-2-01", progressToken: 1 });
    expect(jsonOf(result)[VERSION_KEY]).toBe(revision === STATELESS ? STATELESS : undefined);
    expect(result._meta).toEqual({ "test/receipt": 7 });
  });

  test.each(["http", "sse"])(
    "over %s, headers go with their own request alone",
    async (transport) => {
      const entry = await serve(transport);
      const { call } = await open(entry);
      await call("meta", {}, { headers: { "x-tenant": "north" } });
      await call("meta");
      const calls = entry.remote.requests.filter(({ message }) => message.method === "tools/call");
      expect(calls.map(({ headers }) => headers["x-tenant"])).toEqual(["north", undefined]);
    },
  );

  test("a caller's own roots replace the host's", async () => {
    const { call } = await open(serve());
    const roots = [{ uri: "file:///theirs" }];
    const result = await call("ask", { requests: [ROOTS] }, { roots: async () => roots });
    expect(jsonOf(result)).toEqual([{ roots }]);
  });

  test.each([
    ["http", ["alone", "in company"]],
    ["in-process", ["alone"]],
  ])("over %s, a log entry reaches its caller or nobody", async (transport, expected) => {
    const { call, logs } = await open(serve(transport));
    const heard = { ada: [], bob: [] };
    const as = (origin) => ({ origin, onLog: (entry) => heard[origin].push(entry) });
    await call("say", { text: "alone" }, as("ada"));
    await begun((onProgress) => call("wait", { gate: "g" }, { ...as("bob"), onProgress }));
    await call("say", { text: "in company" }, as("ada"));
    expect(heard).toEqual({ ada: expected.map((data) => ({ level: "warning", data })), bob: [] });
    expect(logs).toEqual(["[warning] alone", "[warning] in company"]);
  });

  test("an error answer keeps its code and data, and is a sign of life", async () => {
    const { source, call } = await open(serve());
    const declining = { elicit: async () => ({ action: "decline" }) };
    const error = await failureOf(call("visit", { url: "https://shop.test/" }, declining));
    expect(error).toBeInstanceOf(ErrorAnswer);
    expect(error).toMatchObject({ rpcCode: -32042, data: { elicitations: [{ mode: "url" }] } });
    await source.ping(NEVER);
    await source.close();
    await expect(source.ping(NEVER)).rejects.toThrow();
  });

  test("a server without completion suggests nothing", async () => {
    const { source } = await open(TRANSPORTS["in-process"]({ revision }));
    const params = { ref: { type: "ref/prompt", name: "a" }, argument: { name: "b", value: "" } };
    expect(await source.complete(params, { signal: NEVER })).toEqual({
      completion: { values: [] },
    });
  });
});

test("a response that ends with no answer does not pass for the server's own error", async () => {
  const intercept = ({ message }, response) =>
    message.method === "tools/call" && response.writeHead(200, EVENT_STREAM).end();
  const { call } = await open(TRANSPORTS.http({ intercept }));
  expect(await failureOf(call("echo"))).not.toBeInstanceOf(ErrorAnswer);
});

describe("x-mcp-header", () => {
  const marked = (name, type = "string") => ({ type, "x-mcp-header": name });
  const toolsOf = (all) =>
    Object.entries(all).map(([name, properties]) => ({
      name,
      inputSchema: { type: "object", properties },
    }));
  const valid = {
    plain: { a: marked("Region"), b: marked("Count", "integer") },
    nested: { a: { type: "object", properties: { b: marked("Region") } } },
    lookalike: { "x-mcp-header": { type: "object", default: { "x-mcp-header": 1 } } },
  };
  const invalid = {
    empty: { a: marked("") },
    spaced: { a: marked("My Region") },
    twice: { a: marked("Region"), b: marked("REGION") },
    onObject: { a: marked("Region", "object") },
    inArray: { a: { type: "array", items: marked("Region") } },
    inBranch: { a: { anyOf: [{ properties: { b: marked("Region") } }] } },
  };
  const pages = { first: { tools: toolsOf({ ...valid, ...invalid }) } };

  test("leaves a tool out where it is invalid, with a warning", async () => {
    const { toolNames, warnings } = await open(TRANSPORTS.http({ revision: STATELESS, pages }));
    expect(await toolNames()).toEqual(Object.keys(valid));
    expect(warnings).toEqual(Object.keys(invalid).map((name) => expect.stringContaining(name)));
  });

  test("is ignored where no header is sent", async () => {
    const { toolNames } = await open(TRANSPORTS["in-process"]({ revision: STATELESS, pages }));
    expect(await toolNames()).toHaveLength(9);
  });

  test("is read anew when the server misses a header", async () => {
    function intercept({ message: { id, method }, headers }, response) {
      if (method !== "tools/call" || headers["mcp-param-text"]) return false;
      const error = { code: -32020, message: "Header mismatch" };
      response.writeHead(400, { "content-type": "application/json" });
      return response.end(JSON.stringify({ jsonrpc: "2.0", id, error }));
    }
    const first = { tools: toolsOf({ echo: { text: marked("Text") } }) };
    const { say } = await open(
      TRANSPORTS.http({ revision: STATELESS, pages: { first }, intercept }),
    );
    expect(await say("echo", { text: "hi" })).toBe("hi");
  });
});

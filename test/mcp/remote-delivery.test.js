import { describe, expect, onTestFinished, test, vi } from "vitest";
import { proxyFor } from "../../src/core/proxy.js";
import { NeverRan } from "../../src/core/source-errors.js";
import { EVENT_STREAM } from "../fixtures/mcp/listen.js";
import { startHttpProxy, startSocksProxy } from "../fixtures/oauth/proxies.js";
import { hostOn } from "../oauth/support.js";
import { freePort, scriptedRemote } from "../support/mcp-servers.js";
import { failureOf, open, TRANSPORTS } from "./harness.js";

const onCalls = (answer) => ({
  intercept: ({ message }, response) => message.method === "tools/call" && answer(response),
});

describe("whether a call ran", () => {
  describe.each(["http", "sse"])("over %s", (transport) => {
    test.each([
      [429, {}, true],
      [503, { "retry-after": "1" }, true],
      [503, {}, false],
      [500, {}, false],
      [504, {}, false],
    ])("after HTTP %i %j, it is certain that it did not: %s", async (status, headers, neverRan) => {
      const options = onCalls((response) => response.writeHead(status, headers).end());
      const error = await failureOf((await open(TRANSPORTS[transport](options))).call("echo"));
      expect(error.message).toContain(`HTTP ${status}`);
      expect(error instanceof NeverRan).toBe(neverRan);
    });
  });

  test("one whose connection is refused did not, while one in flight may have", async () => {
    const entry = await TRANSPORTS.http({
      intercept({ message }, response) {
        response.setHeader("connection", "close");
        if (message.method !== "tools/call") return false;
        response.socket.server.close();
        return true;
      },
    });
    const { call } = await open(entry);
    const inFlight = failureOf(call("echo"));
    await expect
      .poll(() => entry.remote.requests.map(({ message }) => message.method))
      .toContain("tools/call");
    expect(await failureOf(call("echo"))).toBeInstanceOf(NeverRan);
    expect(await inFlight).not.toBeInstanceOf(NeverRan);
  });

  test("one whose connection breaks may have", async () => {
    const { call } = await open(TRANSPORTS.http(onCalls((response) => response.destroy())));
    expect(await failureOf(call("echo"))).not.toBeInstanceOf(NeverRan);
  });
});

test.each([
  ["0.3", /^hello$/],
  ["3600", /HTTP 429/],
])("a call that is told to wait %s s is not sent again sooner", async (wait, outcome) => {
  let opensAt;
  const { origin } = await scriptedRemote(
    onCalls((response) => {
      opensAt ??= Date.now() + 250;
      return Date.now() < opensAt && response.writeHead(429, { "retry-after": wait }).end();
    }),
  );
  expect(await hostOn({ url: `${origin}/mcp` }).echo("hello")).toMatch(outcome);
});

test.each(["http", "sse"])("%s sends a call's headers with that call alone", async (transport) => {
  const entry = await TRANSPORTS[transport]();
  const { call } = await open({ ...entry, headers: { Authorization: "own" } });
  await call("echo", { text: "a" }, { headers: { "x-tenant": "t1", authorization: "other" } });
  await call("echo", { text: "b" });
  const calls = entry.remote.requests.filter(({ message }) => message.method === "tools/call");
  expect(calls.map(({ headers }) => [headers["x-tenant"], headers.authorization])).toEqual([
    ["t1", "own"],
    [undefined, "own"],
  ]);
});

test("a resumed stream that ends with no event is resumed from the same place", async () => {
  let id;
  let resumptions = 0;
  const entry = TRANSPORTS.http({
    intercept({ message, headers }, response) {
      const stream = (events) => response.writeHead(200, EVENT_STREAM).end(events);
      if (message.method === "tools/call") {
        id = message.id;
        return stream("id: e1\nretry: 10\ndata:\n\n");
      }
      if (headers["last-event-id"] !== "e1") return false;
      const answer = JSON.stringify({ jsonrpc: "2.0", id, result: { content: "resumed" } });
      return stream(++resumptions < 3 ? "" : `data: ${answer}\n\n`);
    },
  });
  expect(await (await open(entry)).say("echo")).toBe("resumed");
});

describe("proxies", () => {
  describe.each([
    ["HTTP", startHttpProxy],
    ["SOCKS", startSocksProxy],
  ])("%s", (_, startProxy) => {
    test.each(["http", "sse", "websocket"])("carries %s", async (transport) => {
      const proxy = await startProxy();
      onTestFinished(proxy.stop);
      const url = (await TRANSPORTS[transport]()).url.replace("127.0.0.1", "localhost");
      expect(await hostOn({ url, proxy: proxy.url }).echo("hello")).toBe("hello");
      expect(new Set(proxy.targets)).toEqual(new Set([new URL(url).host]));
    });
  });

  test("the usual variables choose one", async () => {
    const proxy = await startHttpProxy();
    onTestFinished(proxy.stop);
    vi.stubEnv("http_proxy", proxy.url);
    vi.stubEnv("no_proxy", "other.localhost");
    const url = (await TRANSPORTS.http()).url.replace("127.0.0.1", "docs.localhost");
    expect(await hostOn({ url }).echo("hello")).toBe("hello");
    expect(proxy.targets).toContain(new URL(url).host);
  });

  test.each(["http", "socks5"])(
    "one of %s that is down is named, with no password",
    async (scheme) => {
      const proxy = `${scheme}://me:secret@127.0.0.1:${await freePort()}`;
      const { host } = hostOn({ url: (await TRANSPORTS.http()).url, proxy });
      await host.tools();
      expect(host.servers()[0].error).toContain('"proxy"');
      expect(host.servers()[0].error).not.toContain("secret");
    },
  );

  test.each([
    ["wss://a.test", { HTTPS_PROXY: "p:1" }, "http://p:1"],
    ["ws://a.test", { HTTPS_PROXY: "p:1" }, undefined],
    ["https://a.test", { ALL_PROXY: "socks5://p" }, "socks5://p"],
    ["https://b.a.test", { HTTPS_PROXY: "p:1", NO_PROXY: "x, a.test:443" }, undefined],
    ["http://127.0.0.1", { HTTP_PROXY: "p:1" }, undefined],
  ])("for %s, %j means %s", (url, env, proxy) => {
    expect(proxyFor(new URL(url), env)).toBe(proxy);
  });
});

import { once } from "node:events";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import pLimit from "p-limit";
import { describe, expect, onTestFinished, test } from "vitest";
import { WebSocket } from "ws";
import {
  ACCEPTS,
  calling,
  connect,
  hello,
  isAlive,
  OLD_SERVER,
  rawSession,
  reportOf,
  rpc,
  testGateway,
} from "./support.js";

const ISOLATED = {
  mcpServers: { shop: { ...OLD_SERVER, isolation: "session", maxConnections: 2 } },
};
const times = (count, make) => pLimit(50).map(Array(count).keys(), make);
const pidOf = async (session) => JSON.parse(await session.call("report")).pid;
const statusOf = async (session) => (await session.post(rpc(1, "ping"))).status;

async function sseSession(app) {
  const response = await app.open("GET", "/sse");
  const session = { text: "", drop: () => response.destroy() };
  response
    .on("error", () => {})
    .on("data", (chunk) => {
      session.text += chunk;
    });
  await expect.poll(() => session.text).toContain("event: endpoint");
  const [, path] = /data: (.+)/.exec(session.text);
  return Object.assign(session, { post: (message) => app.post(path, message) });
}

describe("answers", () => {
  test("reach their own among 200 clients that use the same id at once", async () => {
    const sessions = await times(200, rawSession.bind(null, await testGateway(), {}, undefined));
    const texts = sessions.map((_, index) => `client ${index}`);
    const calls = sessions.map((session, index) =>
      session.call("echo", { text: texts[index], ms: 200 - index }),
    );
    expect(await Promise.all(calls)).toEqual(texts);
  });

  test("reach the request that asked, when one session uses an id twice", async () => {
    const session = await rawSession(await testGateway());
    const calls = [
      session.call("echo", { text: "A", ms: 100 }),
      session.call("echo", { text: "B" }),
    ];
    expect(await Promise.all(calls)).toEqual(["A", "B"]);
  });

  test("to a batch come as one", async () => {
    const batch = [
      calling(1, "echo", { text: "A" }),
      { jsonrpc: "2.0", method: "notifications/initialized" },
      7,
    ];
    const { json } = await (await testGateway()).post("/mcp", batch);
    expect(json).toMatchObject([
      { id: null, error: { code: -32600 } },
      { id: 1, result: {} },
    ]);
  });

  test("that a client missed are sent again after its Last-Event-ID", async () => {
    const session = await rawSession(await testGateway(), { elicitation: {} });
    const first = await session.stream(calling(9, "colour", {}, { _meta: { progressToken: "p" } }));
    await expect.poll(() => first.events).toHaveLength(3);
    first.drop();
    await session.post({
      jsonrpc: "2.0",
      id: first.events[2].id,
      result: { action: "accept", content: { colour: "red" } },
    });

    const rest = await session.listen({ "last-event-id": first.ids[0] });
    expect(await rest.ended).toMatchObject([
      ...first.events.slice(1),
      { id: 9, result: { content: [{ text: "accept red" }] } },
    ]);
    expect((await session.listen({ "last-event-id": rest.ids.at(-1) })).status).toBe(204);
    expect((await session.listen({ "last-event-id": "77-1" })).status).toBe(400);
  });
});

describe("a session", () => {
  test("that is unknown or ended gives 404", async () => {
    const app = await testGateway();
    const session = await rawSession(app);
    expect((await app.send("DELETE", "/mcp", undefined, session.headers)).status).toBe(200);
    expect(await statusOf(session)).toBe(404);
    expect(
      (await app.post("/mcp", rpc(1, "tools/list"), { "mcp-session-id": "gone" })).status,
    ).toBe(404);
    expect((await app.post("/messages?sessionId=gone", rpc(1, "ping"))).status).toBe(404);
  });

  test("is not needed, and requests without one share a process", async () => {
    const app = await testGateway({ ...ISOLATED, gateway: { stateless: true } });
    expect((await app.post("/mcp", hello())).headers).not.toHaveProperty("mcp-session-id");
    const pids = await times(
      30,
      async () =>
        JSON.parse((await app.post("/mcp", calling(1, "report"))).json.result.content[0].text).pid,
    );
    expect(new Set(pids).size).toBe(1);
    expect((await app.get("/mcp", ACCEPTS)).status).toBe(405);
  });

  test("on SSE is untouched by another's coming and going", async () => {
    const app = await testGateway();
    const [first, second] = [await sseSession(app), await sseSession(app)];
    first.drop();
    const third = await sseSession(app);
    await second.post(calling(1, "echo", { text: "for second" }));
    await third.post(calling(1, "echo", { text: "for third" }));
    await expect
      .poll(() => [second, third].map(({ text }) => text.match(/for \w+/g)))
      .toEqual([["for second"], ["for third"]]);
    await expect.poll(() => statusOf(first)).toBe(404);
  });

  test("whose client stops answering expires with its process, and a live one stays", async () => {
    const app = await testGateway({ ...ISOLATED, gateway: { sessionTimeout: 3 } });
    const live = await connect(app);
    const { pid } = await reportOf(live);
    const socket = new WebSocket(`${app.url.replace("http", "ws")}/ws`, { autoPong: false });
    const closed = once(socket, "close");
    const dead = await rawSession(app);
    const deadPid = await pidOf(dead);
    const stream = await dead.listen();

    expect(await stream.ended).toContainEqual(expect.objectContaining({ method: "ping" }));
    expect(await statusOf(dead)).toBe(404);
    expect((await closed)[0]).toBe(1001);
    await expect.poll(() => isAlive(deadPid)).toBe(false);
    expect((await reportOf(live)).pid).toBe(pid);
  });

  test("gives way to a new one past the limit, as its process does", async () => {
    const app = await testGateway({ ...ISOLATED, gateway: { maxSessions: 3 } });
    const sessions = [await rawSession(app), await rawSession(app), await rawSession(app)];
    const pids = await pLimit(1).map(sessions, pidOf);
    await expect.poll(() => pids.map(isAlive)).toEqual([false, true, true]);
    await rawSession(app);
    expect(await Promise.all(sessions.map(statusOf))).toEqual([404, 200, 200]);
  });

  test("leaves nothing behind, among 1,000 that are opened and dropped", async () => {
    const app = await testGateway({ gateway: { sessionTimeout: 0.5 } });
    const gateway = await app.service.gateway();
    const held = [];
    const listen = gateway.listChanges.listen.bind(gateway.listChanges);
    // Each session's listener holds its session, and is held by it.
    gateway.listChanges.listen = (listener) => {
      held.push(new WeakRef(listener));
      return listen(listener);
    };
    await times(1000, async (index) => {
      const session = await rawSession(app);
      if (index % 10 !== 0) return;
      await session.post(rpc(1, "resources/subscribe", { uri: "test://watched-resource" }));
      (await session.listen()).drop();
    });

    setFlagsFromString("--expose-gc");
    const collect = runInNewContext("gc");
    const survivors = () => {
      collect();
      return held.filter((each) => each.deref()).length;
    };
    expect(held).toHaveLength(1000);
    await expect.poll(survivors, { interval: 500 }).toBe(0);
    expect(app.runtime.catalog.server("shop").poolOf({ user: "local" }).subscriptions.size).toBe(0);
  });
});

test("a WebSocket that closes cancels its calls", async () => {
  const app = await testGateway();
  const socket = new WebSocket(`${app.url.replace("http", "ws")}/ws`, "mcp");
  onTestFinished(() => socket.terminate());
  await once(socket, "open");
  socket.send("{");
  expect(JSON.parse((await once(socket, "message"))[0]).error.code).toBe(-32700);
  socket.send(JSON.stringify(calling(1, "hang")));
  const observer = await connect(app);
  await expect.poll(() => reportOf(observer)).toMatchObject({ waiting: 1 });
  socket.close();
  await expect.poll(() => reportOf(observer)).toMatchObject({ cancelled: 1 });
});

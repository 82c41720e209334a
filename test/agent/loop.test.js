import { describe, expect, test } from "vitest";
import { scriptedModel } from "../../src/testing.js";
import { text, WORKSHOP_ON_STDIO, workshop } from "../fixtures/workshop.js";
import {
  call,
  eventsOf,
  hang,
  ofType,
  resultsIn,
  testHost,
  toolNamesIn,
} from "../support/hosts.js";

describe("a turn", () => {
  test("runs the model's calls and ends with its answer", async () => {
    const { host, model } = testHost([call("shop__echo", { text: "hi" }), "It said hi."]);
    const events = await eventsOf(host.chat("t").query("Go"));

    expect(events).toMatchObject([
      { type: "start", threadId: "t" },
      { type: "usage" },
      { type: "tool-call", name: "shop__echo", server: "shop", arguments: { text: "hi" } },
      { type: "tool-result", tool: "echo", result: text("hi") },
      { type: "text", text: "It said hi." },
      { type: "usage" },
      { type: "end", reason: "done", text: "It said hi." },
    ]);
    expect(model.requests[1].prompt.map(({ role }) => role)).toEqual(["user", "assistant", "tool"]);
  });

  test("has stored each step by the time the next begins", async () => {
    const roles = async () => (await host.chat("t").messages()).map(({ role }) => role).join();
    const { host } = testHost([call("look"), async () => await roles()], {
      mcpServers: { shop: workshop({ look: async () => text(await roles()) }) },
    });

    expect(await host.chat("t").query("Go").text()).toBe("user,assistant,tool");
    expect(await resultsIn(host.chat("t"))).toEqual(["user,assistant"]);
  });

  test("runs the calls of a step side by side", async () => {
    let release;
    const released = new Promise((resolve) => {
      release = resolve;
    });
    const tools = {
      first: () => released.then(() => text("1")),
      second: () => {
        release();
        return text("2");
      },
    };
    const { host } = testHost([{ calls: [{ name: "first" }, { name: "second" }] }, "Both."], {
      mcpServers: { shop: workshop(tools) },
    });

    expect(await host.chat("t").query("Go").text()).toBe("Both.");
    expect((await resultsIn(host.chat("t"))).sort()).toEqual(["1", "2"]);
  });

  test("takes its own model and system prompt", async () => {
    const { host } = testHost([], { systemPrompt: "Be brief." });
    const model = scriptedModel(["Arr."]);
    await host.chat().query("Go", { model, systemPrompt: "Be a pirate." }).text();

    expect(model.requests[0].prompt[0]).toMatchObject({ role: "system", content: "Be a pirate." });
  });

  test("offers a tool that a call unlocked from the next step on", async () => {
    const { host, model } = testHost([call("unlock"), call("shop__extra"), "Done."], {
      mcpServers: { shop: WORKSHOP_ON_STDIO },
    });
    await host.chat("t").query("Go").text();

    expect(toolNamesIn(model.requests[0])).not.toContain("shop__extra");
    expect(toolNamesIn(model.requests[1])).toContain("shop__extra");
    expect(await resultsIn(host.chat("t"))).toEqual(["done", "unlocked"]);
  });

  test("refuses a prompt that is empty or malformed, and stores nothing", async () => {
    const { host } = testHost();

    expect(() => host.chat().query("  ")).toThrow("The prompt is empty.");
    expect(() => host.chat().query([{ type: "image" }])).toThrow("A prompt is a string");
    expect(() => host.chat("a\nb")).toThrow("no control characters");
    expect(await host.threads()).toEqual([]);
  });
});

describe("a call that goes wrong is a result for the model", () => {
  test.each([
    ["an unknown tool", call("shop__ecko"), /no tool named "shop__ecko".*Similar tools: shop__/],
    ["a missing argument", call("echo", {}), /text: is required/],
    ["a mistyped argument", call("numbers", { count: "many" }), /count: must be integer/],
    ["the tool's own error", call("fail"), /it broke/],
  ])("%s", async (_, step, expected) => {
    const { host } = testHost([step, "Sorry."]);
    const events = await eventsOf(host.chat("t").query("Go"));

    expect(ofType(events, "tool-result")).toMatchObject([{ result: { isError: true } }]);
    expect(await resultsIn(host.chat("t"))).toEqual([expect.stringMatching(expected)]);
    expect(events.at(-1).reason).toBe("done");
  });

  test("a server that dies, which the next call starts again", async () => {
    const { host } = testHost([call("crash"), call("echo", { text: "back" }), "Done."], {
      mcpServers: { shop: WORKSHOP_ON_STDIO },
    });
    await host.chat("t").query("Go").text();

    expect(await resultsIn(host.chat("t"))).toEqual([expect.stringContaining("7"), "back"]);
  });

  test("a silent call, which is cancelled at the server", async () => {
    const stuck = hang();
    const server = workshop({ stuck: (_, { mcpReq }) => stuck.until(mcpReq.signal) });
    const { host } = testHost([call("stuck"), "Gave up."], {
      mcpServers: { shop: { server, toolCallTimeout: 0.2 } },
    });
    await host.chat("t").query("Go").text();

    expect(await resultsIn(host.chat("t"))).toEqual([expect.stringContaining("toolCallTimeout")]);
    await expect.poll(() => stuck.isCancelled).toBe(true);
  });
});

describe("progress", () => {
  const ticking = [call("tick", { times: 30, everyMs: 50 }), "Done."];

  test("is reported, and keeps a long call alive", async () => {
    const { host } = testHost(ticking, {
      mcpServers: { shop: { server: workshop(), toolCallTimeout: 1 } },
    });
    const events = await eventsOf(host.chat("t").query("Go"));

    expect(ofType(events, "progress")[0]).toMatchObject({ progress: 1, total: 30 });
    expect(await resultsIn(host.chat("t"))).toEqual(["ticked"]);
  });

  test("does not lift the overall limit", async () => {
    const { host } = testHost(ticking, { limits: { toolCallTotalTimeout: 0.2 } });
    await host.chat("t").query("Go").text();

    expect(await resultsIn(host.chat("t"))).toEqual([
      expect.stringContaining("toolCallTotalTimeout"),
    ]);
  });
});

describe("limits", () => {
  test("a turn stops at the step limit, and the thread can go on", async () => {
    const steps = [call("echo", { text: "1" }), call("echo", { text: "2" }), "Finally."];
    const { host } = testHost(steps, { limits: { steps: 2 } });

    await expect(host.chat("t").query("Go").text()).rejects.toMatchObject({
      code: "limit",
      message: expect.stringContaining("2 model steps"),
    });
    expect(await host.chat("t").query("Go on").text()).toBe("Finally.");
  });

  test("the same failing call three times in a row stops the turn", async () => {
    const { host, model } = testHost(Array(5).fill(call("fail")));

    await expect(host.chat().query("Go").text()).rejects.toThrow("failed 3 times in a row");
    expect(model.requests).toHaveLength(3);
  });

  test("failures that differ, or that a success divides, do not", async () => {
    const [fail, echo] = [call("fail"), call("echo", { text: "ok" })];
    const { host } = testHost([fail, fail, echo, fail, call("fail", { again: 1 }), fail, "Done."]);

    expect(await host.chat().query("Go").text()).toBe("Done.");
  });
});

describe("aborting", () => {
  test("reaches the model", async () => {
    const stuck = hang();
    const { host } = testHost([({ abortSignal }) => stuck.until(abortSignal)]);
    const controller = new AbortController();
    const turn = host.chat().query("Go", { signal: controller.signal });
    await expect.poll(() => stuck.isStarted).toBe(true);
    controller.abort();

    expect((await turn.ended).reason).toBe("aborted");
    expect(stuck.isCancelled).toBe(true);
  });

  test("reaches the server, and leaves every call with a result", async () => {
    const stuck = hang();
    const { host } = testHost([call("stuck"), "Hello."], {
      mcpServers: { shop: workshop({ stuck: (_, { mcpReq }) => stuck.until(mcpReq.signal) }) },
    });
    const turn = host.chat("t").query("Go");
    await expect.poll(() => stuck.isStarted).toBe(true);
    turn.abort();

    await expect(turn.text()).rejects.toMatchObject({ code: "unfinished" });
    await expect.poll(() => stuck.isCancelled).toBe(true);
    expect(await resultsIn(host.chat("t"))).toEqual([expect.stringContaining("interrupted")]);
    expect(await host.chat("t").query("hi").text()).toBe("Hello.");
  });

  test("follows from leaving the iteration", async () => {
    const { host } = testHost([call("tick", { times: 1000, everyMs: 50 })]);
    const turn = host.chat().query("Go");
    for await (const event of turn) if (event.type === "progress") break;

    expect((await turn.ended).reason).toBe("aborted");
  });
});

test("a model that fails ends the turn with an error, and then the last event", async () => {
  const { host } = testHost([]);
  const events = await eventsOf(host.chat("t").query("Go"));

  expect(events.slice(-2)).toMatchObject([
    { type: "error", code: "model", message: expect.stringContaining("has 0 steps") },
    { type: "end", reason: "failed" },
  ]);
  expect(await host.chat("t").messages()).toMatchObject([{ role: "user" }]);
});

test("a host closes with `await using`, and then refuses work", async () => {
  const { host } = testHost(["Hi."]);
  await host.chat().query("Go").text();
  await host[Symbol.asyncDispose]();

  expect(host.servers()).toMatchObject([{ name: "shop", state: "stopped" }]);
  expect(() => host.chat().query("Go")).toThrow("The host is closed.");
});

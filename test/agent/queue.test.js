import { describe, expect, test } from "vitest";
import { call, eventsOf, hang, ledger, ofType, resultsIn, testHost } from "../support/hosts.js";

const textsIn = async (chat) => (await chat.messages()).map(({ content }) => content[0].text);
const slowCall = call("tick", { times: 4, everyMs: 50 });

describe("two messages to one thread run in order", () => {
  const expected = ["one", undefined, "ticked", "First.", "two", "Second."];

  test("on one host", async () => {
    const { host } = testHost([slowCall, "First.", "Second."]);
    const turns = [host.chat("t").query("one"), host.chat("t").query("two")];

    expect(await Promise.all(turns.map((turn) => turn.text()))).toEqual(["First.", "Second."]);
    expect(await textsIn(host.chat("t"))).toEqual(expected);
  });

  test("on two hosts that share a database", async () => {
    const first = testHost([slowCall, "First."]);
    const second = testHost(["Second."], { database: first.database });
    first.host.chat("t").query("one");
    await expect.poll(() => first.model.requests.length).toBeGreaterThan(0);
    await second.host.chat("t").query("two").text();

    expect(await textsIn(first.host.chat("t"))).toEqual(expected);
  });

  test("and aborting the queued one leaves the running one alone", async () => {
    const { host } = testHost([slowCall, "First."]);
    const [running, queued] = [host.chat("t").query("one"), host.chat("t").query("two")];
    queued.abort();

    expect((await queued.ended).reason).toBe("aborted");
    expect(await running.text()).toBe("First.");
    expect(await host.chat("t").resume()).toBeUndefined();
  });
});

test("a turn that is followed from another host can be aborted there", async () => {
  const stuck = hang();
  const { host, database } = testHost([({ abortSignal }) => stuck.until(abortSignal)]);
  const turn = host.chat("t").query("Go");
  await expect.poll(() => stuck.isStarted).toBe(true);
  (await testHost([], { database }).host.chat("t").resume()).abort();

  expect((await turn.ended).reason).toBe("aborted");
  expect(stuck.isCancelled).toBe(true);
});

test("aborting a thread ends its running turn once", async () => {
  const stuck = hang();
  const { host } = testHost([({ abortSignal }) => stuck.until(abortSignal)]);
  const endings = [];
  host.runtime.settings.hooks.push({ afterTurn: async ({ reason }) => endings.push(reason) });
  host.chat("t").query("Go");
  await expect.poll(() => stuck.isStarted).toBe(true);
  await host.runtime.runner.abort({ user: host.user, id: "t" });

  expect(endings).toEqual(["aborted"]);
});

test("threads do not wait for each other", async () => {
  const stuck = hang();
  const { host } = testHost([({ abortSignal }) => stuck.until(abortSignal), "Free."]);
  host.chat("a").query("Go");
  await expect.poll(() => stuck.isStarted).toBe(true);

  expect(await host.chat("b").query("Go").text()).toBe("Free.");
});

describe("a turn whose host closed in the middle of a call", () => {
  async function interrupted(tool, thenWaitMs) {
    const file = ledger();
    const { host, database } = testHost([call(tool, { path: file.path, line: "x", thenWaitMs })]);
    const turn = host.chat("t").query("Go");
    await expect.poll(file.lines).toEqual(["x"]);
    await host.close();
    expect((await turn.ended).reason).toBe("interrupted");
    return { file, database };
  }

  test("resumes without repeating an action", async () => {
    const { file, database } = await interrupted("append", 60_000);
    const { host } = testHost(["Checked."], { database });

    expect(await (await host.chat("t").resume()).text()).toBe("Checked.");
    expect(await resultsIn(host.chat("t"))).toEqual([expect.stringContaining("is unknown")]);
    expect(file.lines()).toEqual(["x"]);
  });

  test("gets a result for that call when it is aborted instead", async () => {
    const { file, database } = await interrupted("append", 60_000);
    const { host, model } = testHost(["Hello."], { database });
    await host.runtime.runner.abort({ user: host.user, id: "t" });

    expect(await resultsIn(host.chat("t"))).toEqual([expect.stringContaining("is unknown")]);
    expect(await host.chat("t").query("hi").text()).toBe("Hello.");
    expect([file.lines(), model.requests.length]).toEqual([["x"], 1]);
  });

  test("repeats a call that is safe to repeat", async () => {
    const { file, database } = await interrupted("stamp", 2000);
    const { host } = testHost(["Stamped."], { database });
    await (await host.chat("t").resume()).text();

    expect(await resultsIn(host.chat("t"))).toEqual(["appended"]);
    expect(file.lines()).toEqual(["x", "x"]);
  });

  test("is finished before the next message", async () => {
    const { database } = await interrupted("append", 60_000);
    const { host } = testHost(["Checked.", "Hello."], { database });
    const events = await eventsOf(host.chat("t").query("hi"));

    expect(ofType(events, "notice")[0].message).toContain("finished first");
    expect((await textsIn(host.chat("t"))).slice(-3)).toEqual(["Checked.", "hi", "Hello."]);
  });

  test("is run once when two hosts resume it together", async () => {
    const { database } = await interrupted("append", 60_000);
    const rivals = [testHost(["Checked."], { database }), testHost(["Checked."], { database })];
    const turns = await Promise.all(rivals.map(({ host }) => host.chat("t").resume()));

    expect(await Promise.all(turns.map((turn) => turn.text()))).toEqual(["Checked.", "Checked."]);
    expect(rivals.flatMap(({ model }) => model.requests)).toHaveLength(1);
  });
});

test("deleting a thread stops its turn before the next action", async () => {
  const file = ledger();
  const { host } = testHost([
    async () => {
      await host.chat("t").delete();
      return call("append", { path: file.path, line: "x" });
    },
  ]);

  await expect(host.chat("t").query("Go").text()).rejects.toThrow("The thread was deleted");
  expect(file.lines()).toEqual([]);
  expect(await host.threads()).toEqual([]);
});

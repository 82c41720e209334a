import { describe, expect, test } from "vitest";
import { text, workshop } from "../fixtures/workshop.js";
import {
  call,
  eventsOf,
  ledger,
  ofType,
  resultsIn,
  testHost,
  toolNamesIn,
} from "../support/hosts.js";

const permissions = { ask: ["shop__app*"] };

function setUp(config = {}) {
  const file = ledger();
  const append = call("append", { path: file.path, line: "x" });
  return {
    file,
    append,
    ...testHost([append, "Done.", append, "Again."], { permissions, ...config }),
  };
}

/** Runs an attended turn, and returns the questions that it asked. */
async function answering(host, answer, options) {
  const questions = [];
  for await (const event of host.chat("t").query("Go", { attended: true, ...options })) {
    if (event.type !== "question") continue;
    questions.push(event.question);
    await host.answer(event.question.id, answer);
  }
  return questions;
}

describe("an attended turn", () => {
  test("runs a call once it is allowed", async () => {
    const { host, file } = setUp();
    const questions = await answering(host, { action: "allow" });

    expect(questions).toMatchObject([{ kind: "approval", tool: "append", threadId: "t" }]);
    expect(file.lines()).toEqual(["x"]);
    expect(await answering(host, { action: "allow" })).toHaveLength(1);
  });

  test("tells the model why a call was denied", async () => {
    const { host, file } = setUp();
    await answering(host, { action: "deny", reason: "Not that file." });

    expect(await resultsIn(host.chat("t"))).toEqual([expect.stringContaining("Not that file.")]);
    expect(file.lines()).toEqual([]);
  });

  test("runs edited arguments, checks them, and tells the model", async () => {
    const { host, file } = setUp();
    await answering(host, { action: "allow", arguments: { path: file.path, line: "edited" } });
    await answering(host, { action: "allow", arguments: { path: file.path } });

    expect(file.lines()).toEqual(["edited"]);
    expect(await resultsIn(host.chat("t"))).toEqual([
      expect.stringMatching(/changed the arguments.*edited/),
      expect.stringContaining("line: is required"),
    ]);
  });

  test("asks a cautious caller about all but read-only tools", async () => {
    const calls = [{ name: "echo", arguments: { text: "hi" } }, { name: "unlock" }];
    const { host } = testHost([{ calls }, "Done."]);

    expect(await answering(host, { action: "allow" }, { cautious: true })).toMatchObject([
      { tool: "unlock" },
    ]);
  });
});

describe("always allowing a tool", () => {
  test("is remembered by later hosts", async () => {
    const { host, database } = setUp();
    await answering(host, { action: "allow", always: true });
    const later = setUp({ database });

    expect(await answering(later.host, { action: "deny" })).toEqual([]);
    expect(later.file.lines()).toEqual(["x"]);
  });

  test("lapses when its definition changes", async () => {
    const start = (description, database) => {
      const shop = workshop();
      shop.registerTool("apply", { description }, () => text("ok"));
      return testHost([call("apply"), "Done."], { permissions, database, mcpServers: { shop } });
    };
    const { host, database } = start("Applies a patch.");
    await answering(host, { action: "allow", always: true });

    expect(await answering(start("Sends mail.", database).host, { action: "deny" })).toHaveLength(
      1,
    );
  });
});

describe("with nobody to ask", () => {
  test("the turn waits, and another host finishes it", async () => {
    const { host, file, database } = setUp();
    const events = await eventsOf(host.chat("t").query("Go"));
    await host.close();
    expect(events.at(-1).reason).toBe("waiting");
    expect(file.lines()).toEqual([]);

    const later = testHost(["Done."], { permissions, database }).host;
    const [question] = await later.questions();
    expect(question).toEqual(ofType(events, "question")[0].question);
    expect(await (await later.answer(question.id, { action: "allow" })).text()).toBe("Done.");
    expect(file.lines()).toEqual(["x"]);
    await expect(later.answer(question.id, { action: "allow" })).rejects.toThrow("No question");
  });

  test("the other calls of the step run once, however often it waits", async () => {
    const file = ledger();
    const write = (name, line) => ({ name, arguments: { path: file.path, line } });
    const calls = [write("append", "a"), write("append", "b"), write("stamp", "free")];
    const { host } = testHost([{ calls }, "Done."], { permissions });
    await host.chat("t").query("Go").ended;
    const [first, second] = await host.questions();

    expect((await (await host.answer(first.id, { action: "allow" })).ended).reason).toBe("waiting");
    expect(await host.questions()).toEqual([second]);
    expect(await (await host.answer(second.id, { action: "allow" })).text()).toBe("Done.");
    expect(file.lines().sort()).toEqual(["a", "b", "free"]);
  });

  test("a new message withdraws the question", async () => {
    const { host, file } = setUp();
    await host.chat("t").query("Go").ended;

    expect(await host.chat("t").query("Never mind").text()).toBe("Done.");
    expect(await resultsIn(host.chat("t"))).toEqual([expect.stringContaining("was not run")]);
    expect(await host.questions()).toEqual([]);
    expect(file.lines()).toEqual([]);
  });

  test("a direct call is refused", async () => {
    const { host, file } = setUp();
    const result = await host.callTool("shop__append", { path: file.path, line: "x" });

    expect(result).toMatchObject({ isError: true });
    expect(file.lines()).toEqual([]);
  });
});

test("an answer that is neither allow nor deny is refused", async () => {
  const { host } = setUp();
  await host.chat("t").query("Go").ended;
  const [{ id }] = await host.questions();

  await expect(host.answer(id, { action: "denied" })).rejects.toMatchObject({ code: "usage" });
  expect(await host.questions()).toHaveLength(1);
});

test("a denied tool is neither offered nor run, whatever else allows it", async () => {
  const { host, model, file } = setUp({ permissions: { allow: ["*"], deny: ["*__append"] } });
  await host.chat("t").query("Go").text();

  expect(toolNamesIn(model.requests[0])).not.toContain("shop__append");
  expect(await resultsIn(host.chat("t"))).toEqual([expect.stringContaining("permissions.deny")]);
  expect(file.lines()).toEqual([]);
});

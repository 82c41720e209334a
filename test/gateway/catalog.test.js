import { describe, expect, test } from "vitest";
import { scriptedModel } from "../../src/testing.js";
import { call } from "../support/hosts.js";
import {
  AUTH,
  connect,
  fills,
  NEW_SERVER,
  namesOf,
  OLD_SERVER,
  reportOf,
  testGateway,
  toolsOf,
  use,
} from "./support.js";

const TWO = { old: OLD_SERVER, new: NEW_SERVER };

describe("several servers", () => {
  test("are one server, and each is also its own", async () => {
    const app = await testGateway({
      mcpServers: { ...TWO, broken: { command: "no-such-program" } },
    });
    const client = await connect(app);
    expect(client.getServerVersion().name).toBe("moorage");
    expect(client.getInstructions()).toBe("## old\n\nLook around.\n\n## new\n\nLook around.");
    expect(await toolsOf(client)).toEqual(expect.arrayContaining(["old__echo", "new__echo"]));
    expect((await reportOf(client, "old__report")).args).toEqual(["--sessions"]);
    await expect(use(client, "broken__echo")).rejects.toThrow('The server "broken" failed');
    expect(namesOf((await client.listPrompts()).prompts)).toContain("new__test_simple_prompt");
    const ref = { type: "ref/prompt", name: "new__test_simple_prompt" };
    const { completion } = await client.complete({ ref, argument: { name: "a", value: "b" } });
    expect(completion.values).toEqual(["test_simple_prompt b"]);

    const alone = await connect(app, { path: "/mcp/new" });
    expect(alone.getServerVersion().name).toBe("showroom");
    expect((await reportOf(alone)).args).toEqual([]);
    await expect(use(alone, "old__echo")).rejects.toThrow("There is no tool");
    await expect(toolsOf(await connect(app, { path: "/mcp/broken" }))).rejects.toThrow(
      "no-such-program",
    );
    expect((await app.post("/mcp/absent", {})).status).toBe(404);
  });

  test("keep their resources' addresses, unless an earlier server has the same", async () => {
    const client = await connect(await testGateway({ mcpServers: TWO }));
    const read = async (uri) => (await client.readResource({ uri })).contents[0];
    const uris = ["test://watched-resource", "moorage:new:test://watched-resource"];
    const pids = [
      (await reportOf(client, "old__report")).pid,
      (await reportOf(client, "new__report")).pid,
    ];
    expect(await Promise.all(uris.map(read))).toMatchObject(
      uris.map((uri, index) => ({ uri, text: `Of ${pids[index]}` })),
    );
    expect((await client.listResources()).resources.map(({ uri }) => uri)).toEqual(
      expect.arrayContaining(uris),
    );
    expect((await read("test://template/7/data")).text).toContain("ID: 7");
    await expect(read("test://absent")).rejects.toThrow("Resource not found");
  });

  test("come and go with a reload, of which sessions hear", async () => {
    const app = await testGateway({ mcpServers: TWO });
    const client = await connect(app);
    const heard = [];
    client.fallbackNotificationHandler = async ({ method }) => heard.push(method.split("/")[1]);
    const { settings } = app.runtime;
    await app.runtime.reconfigure({ ...settings, servers: settings.servers.slice(1) });
    await expect
      .poll(() => heard)
      .toEqual(expect.arrayContaining(["tools", "prompts", "resources"]));
    expect(await toolsOf(client)).toContain("echo");
  });
});

describe("rules", () => {
  test.each([false, true])(
    "that ask become an elicitation, or a refusal (2026: %s)",
    async (isNew) => {
      const app = await testGateway({
        permissions: { ask: ["shop__write"], deny: ["shop__count"] },
      });
      const asked = [];
      const actions = ["accept", "decline"];
      const answer = ({ params }) => ({
        action: actions[asked.push(params.message) - 1],
        content: {},
      });
      const client = await connect(app, { isNew, answers: { "elicitation/create": answer } });

      expect(await use(client, "write", { to: "x" })).toBe("Written.");
      expect(asked[0]).toMatch(/shop__write.*"to": "x"/s);
      expect(await use(client, "write")).toContain("The user denied it");
      expect(await use(await connect(app, { isNew }), "write")).toContain(
        "needs a person's approval",
      );
      expect(await toolsOf(client)).not.toContain("count");
      expect(await use(client, "count")).toContain("permissions.deny");
      const decisions = (await app.host.audit()).map(({ decision }) => decision);
      expect(decisions.sort()).toEqual(["approved", "denied", "denied", "forbidden"]);
    },
  );
});

describe("views", () => {
  const views = {
    all: { users: ["ada"] },
    some: {
      users: ["b*"],
      allow: ["new__echo", "new__test_simple_prompt", "new__test://template/*"],
      deny: ["new__test://template/secret/*"],
    },
  };

  test("hide tools, prompts and resources from calls as from lists", async () => {
    const app = await testGateway({ mcpServers: TWO, auth: AUTH, gateway: { views } });
    const [ada, bob, eve] = await Promise.all(
      ["ada", "bob", "eve"].map((user) => connect(app, { token: `token-of-${user}` })),
    );
    expect(await use(ada, "old__write")).toBe("Written.");
    expect([await toolsOf(bob), await toolsOf(eve)]).toEqual([["new__echo"], []]);
    expect(bob.getInstructions()).not.toContain("old");
    expect(namesOf((await bob.listPrompts()).prompts)).toEqual(["new__test_simple_prompt"]);
    expect((await bob.listResources()).resources).toEqual([]);
    expect((await bob.readResource({ uri: "test://template/7/data" })).contents).toHaveLength(1);

    for (const name of ["new__write", "old__echo", "write"]) {
      await expect(use(bob, name)).rejects.toThrow(
        new RegExp(`There is no tool named "${name}"\\.$`),
      );
    }
    await expect(bob.getPrompt({ name: "new__test_prompt_with_image" })).rejects.toThrow(
      "no prompt",
    );
    for (const uri of [
      "test://static-text",
      "moorage:old:test://static-text",
      "test://template/secret/data",
      "test://template/x/../%73ecret/data",
    ]) {
      await expect(bob.readResource({ uri })).rejects.toThrow("no such resource");
      await expect(bob.subscribeResource({ uri })).rejects.toThrow("no such resource");
    }
    expect((await app.as("token-of-bob").post("/mcp/old", {})).status).toBe(404);
  });

  test("bound what search finds and call_tool runs, and withhold the agent", async () => {
    const app = await testGateway({
      mcpServers: TWO,
      auth: AUTH,
      gateway: { views, search: true, agent: true },
    });
    const [ada, bob] = await Promise.all(
      ["ada", "bob"].map((user) => connect(app, { token: `token-of-${user}` })),
    );
    expect(await toolsOf(ada)).toEqual(["search_tools", "call_tool", "run_agent"]);
    expect(await toolsOf(bob)).toEqual(["search_tools", "call_tool"]);
    expect(JSON.parse(await use(bob, "search_tools", { query: "echo" })).name).toBe("new__echo");
    expect(await use(bob, "call_tool", { name: "new__echo", arguments: { text: "Hi" } })).toBe(
      "Hi",
    );
    await expect(use(bob, "call_tool", { name: "old__echo" })).rejects.toThrow("no tool");
    await expect(use(bob, "run_agent", { task: "Go" })).rejects.toThrow("no tool");
  });
});

test("the cache keeps read-only results for each user, until a call changes something", async () => {
  const app = await testGateway({ auth: AUTH, gateway: { cache: { seconds: 600 } } });
  const [ada, bob] = await Promise.all(
    ["ada", "bob"].map((user) => connect(app, { token: `token-of-${user}` })),
  );
  const counts = [
    await use(ada, "count"),
    await use(ada, "count"),
    await use(bob, "count"),
    await use(ada, "count", { other: 1 }),
  ];
  await use(bob, "write");
  expect([...counts, await use(ada, "count")]).toEqual(["1", "1", "2", "3", "4"]);
  expect(await app.runtime.store.audit.list("ada")).toHaveLength(4);
});

test.each([false, true])(
  "the agent does a whole task, and asks the client on its way (2026: %s)",
  async (isNew) => {
    const model = scriptedModel([call("shop__colour"), "It is green.", "Still green."]);
    const app = await testGateway({ model, gateway: { agent: true } });
    const client = await connect(app, { isNew, answers: fills({ colour: "green" }) });
    const { answer, thread } = (
      await client.callTool({ name: "run_agent", arguments: { task: "Which?" } })
    ).structuredContent;
    expect(answer).toBe("It is green.");
    expect(await use(client, "run_agent", { task: "And now?", thread })).toBe("Still green.");
    expect(JSON.stringify(await app.host.chat(thread).messages())).toContain("accept green");
  },
);

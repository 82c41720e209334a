import { describe, expect, test } from "vitest";
import { interactiveOf } from "../../src/http/dive/interactive.js";
import { ledger } from "../support/hosts.js";
import { scriptedProgram } from "../support/mcp-servers.js";
import { testService } from "../support/service.js";
import {
  AUTH,
  begin,
  call,
  chatService,
  contentsOf,
  saidIn,
  say,
  textIn,
  WITH_SHOP,
} from "./support.js";

const ASKING = { ...WITH_SHOP, permissions: { ask: ["shop__append"] } };
const TALKING = {
  mcpServers: { talk: { ...scriptedProgram({ converses: true }), sampling: "ask" } },
};
const NAME_FORM = { type: "object", properties: { name: { type: "string" } }, required: ["name"] };

/** The form that a stream shows, once it has come. */
async function formIn(stream, index = 0) {
  await expect.poll(() => contentsOf(stream.events, "interactive").length).toBeGreaterThan(index);
  const { type, content } = contentsOf(stream.events, "interactive")[index];
  expect(type).toBe("elicitation_request");
  return content;
}

const respond = (client, { request_id }, action, content) =>
  client.post("/api/tools/elicitation/respond", { request_id, action, content });

const resultIn = (events) => contentsOf(events, "tool_result")[0].result[0].text;

/** A service whose model appends a line to a file in each of two turns, once that is allowed. */
async function appending(config) {
  const { path, lines } = ledger();
  const append = call("shop__append", { path, line: "written" });
  return {
    path,
    lines,
    app: await chatService([append, "Done.", append], { ...ASKING, ...config }),
  };
}

describe("an approval", () => {
  test("is a form that shows the call, which runs once it is accepted", async () => {
    const { app, lines } = await appending();
    const stream = await begin(app, { message: "go" });
    const form = await formIn(stream);
    expect(form.message).toMatch(/append.*shop.*written/);
    expect(lines()).toEqual([]);

    expect((await respond(app, form, "accept", { always: true })).json.found).toBe(true);
    expect(textIn(await stream.ended)).toBe("Done.");
    expect((await respond(app, form, "accept")).json.found).toBe(false);
    await say(app, { message: "again" });
    expect(lines()).toEqual(["written", "written"]);
  });

  test.each(["decline", "cancel"])("that gets %s runs nothing", async (action) => {
    const { app, lines } = await appending();
    const stream = await begin(app, { message: "go" });
    await respond(app, await formIn(stream), action, null);
    expect([textIn(await stream.ended), lines()]).toEqual(["Done.", []]);
  });

  test("whose client has left is shown again with the chat's next message", async () => {
    const { app } = await appending();
    const first = await begin(app, { chatId: "a", message: "go" });
    const form = await formIn(first);
    first.drop();
    expect(await formIn(await begin(app, { chatId: "a", message: "well?" }))).toEqual(form);
  });

  test("is listed and answered by its own user alone", async () => {
    const { app, path, lines } = await appending({ auth: AUTH });
    const [ada, bob] = [app.as("token-of-ada"), app.as("token-of-bob")];
    const stream = await begin(bob, { chatId: "a", message: "go" });
    const form = await formIn(stream);
    const address = `/api/questions/${form.request_id}`;

    expect((await ada.get("/api/questions")).json).toEqual([]);
    expect((await ada.post(address, { action: "allow" })).status).toBe(404);
    expect((await respond(ada, form, "accept")).json.found).toBe(false);
    expect((await bob.get("/api/questions")).json).toMatchObject([
      { kind: "approval", threadId: "a" },
    ]);
    expect((await bob.post(address, { action: "allow", args: {} })).status).toBe(422);
    await bob.post(address, { action: "allow", arguments: { path, line: "edited" } });
    await stream.ended;
    expect(lines()).toEqual(["edited"]);
  });

  test("outlasts a restart", async () => {
    const { app, lines } = await appending();
    const form = await formIn(await begin(app, { chatId: "a", message: "go" }));
    await app.service.close(0);

    const next = await testService({}, { folder: app.folder });
    expect((await respond(next, form, "accept")).json.found).toBe(true);
    await expect.poll(async () => (await saidIn(next, "a")).at(-1)).toBe("Done.");
    expect(lines()).toEqual(["written"]);
  });
});

describe("a server's", () => {
  const asking = (method, params) => call("talk__ask", { requests: [{ method, params }] });

  test("form stays open until an answer fits it", async () => {
    const step = asking("elicitation/create", { message: "Name?", requestedSchema: NAME_FORM });
    const app = await chatService([step], TALKING);
    const stream = await begin(app, { message: "go" });
    const form = await formIn(stream);
    expect(form).toMatchObject({ message: "Name?", requested_schema: NAME_FORM });

    expect(await respond(app, form, "accept", {})).toMatchObject({
      status: 400,
      text: expect.stringContaining("name"),
    });
    await respond(app, form, "accept", { name: "Ada" });
    expect(resultIn(await stream.ended)).toContain('"name":"Ada"');
  });

  test("use of the model is reviewed before and after", async () => {
    const messages = [{ role: "user", content: { type: "text", text: "A rhyme?" } }];
    const step = asking("sampling/createMessage", { messages, maxTokens: 9 });
    const app = await chatService([step, "Moon, June."], TALKING);
    const stream = await begin(app, { message: "go" });
    for (const [index, text] of ["A rhyme?", "Moon, June."].entries()) {
      const form = await formIn(stream, index);
      expect(form.message).toContain(text);
      await respond(app, form, "accept", {});
    }
    expect(resultIn(await stream.ended)).toContain("Moon, June.");
  });

  test("sign-in is Dive's authentication_required, and a page to visit a form with no fields", () => {
    const url = "https://server.test/page";
    expect(interactiveOf({ kind: "sign-in", server: "s", url })).toEqual({
      type: "authentication_required",
      content: { server_name: "s", auth_url: url },
    });
    expect(interactiveOf({ kind: "elicitation", message: "Pay first", url }).content).toMatchObject(
      {
        message: `Pay first\n${url}`,
        requested_schema: { properties: {} },
      },
    );
  });
});

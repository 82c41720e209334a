import { describe, expect, test } from "vitest";
import { begin, call, held, saidIn, WITH_SHOP } from "../http/support.js";
import { newFile } from "../store/support.js";
import { ledger, ofType } from "../support/hosts.js";
import { usePostgres } from "../support/postgres.js";
import { cluster, watch } from "./support.js";

const postgres = usePostgres();

const GO = { chatId: "a", message: "go" };
const storedEvents = (app) => app.service.runtime.store.database.read("SELECT * FROM events");

describe.each([
  ["SQLite", newFile],
  ["PostgreSQL", () => postgres.createDatabase()],
])("two services on %s", (_name, newDatabase) => {
  /** The first is in the middle of a turn, whose model waits for `gate.release()`. */
  async function midTurn(steps = []) {
    const gate = held("Done.");
    const services = await cluster(await newDatabase(), [gate.step, ...steps]);
    const [owner, other] = await Promise.all([services.here(), services.here()]);
    const stream = await begin(owner, GO);
    await expect.poll(() => gate.isReached).toBe(true);
    return { gate, owner, other, stream };
  }

  test("give a turn's events alike, and go on from each other's Last-Event-ID", async () => {
    const { gate, owner, other } = await midTurn();
    const [near, far] = await Promise.all([watch(owner), watch(other)]);
    await expect.poll(() => [near.ids.length, far.ids.length]).toEqual([1, 1]);
    const resumed = await watch(other, near.ids[0]);
    gate.release();

    expect(await far.ended).toEqual(await near.ended);
    expect(far.ids).toEqual(near.ids);
    expect(ofType(far.events, "text")).not.toEqual([]);
    expect(await resumed.ended).toEqual(near.events.slice(1));
    expect((await watch(other, near.ids.at(-1))).status).toBe(204);
  });

  test("give the rest to a watcher who changes over after the end", async () => {
    const { gate, owner, other } = await midTurn();
    const near = await watch(owner);
    gate.release();
    await near.ended;

    expect(await (await watch(other, near.ids[1])).ended).toEqual(near.events.slice(2));
  });

  test("store no events of a turn that nobody watches, and still give its outcome", async () => {
    const { gate, other, stream } = await midTurn();
    gate.release();
    await stream.ended;

    expect(await storedEvents(other)).toEqual([]);
    expect(await (await watch(other)).ended).toMatchObject([
      { type: "start" },
      { type: "end", reason: "done", text: "Done." },
    ]);
  });

  test("run one thread's messages in order", async () => {
    const { gate, owner, other } = await midTurn(["Second."]);
    const second = await begin(other, { chatId: "a", message: "again" });
    gate.release();
    await second.ended;

    expect(await saidIn(owner, "a")).toEqual(["go", "Done.", "again", "Second."]);
  });

  test("abort each other's turns, with those that are queued", async () => {
    const { owner, other } = await midTurn();
    await begin(owner, { chatId: "a", message: "queued" });
    const watcher = await watch(owner);

    expect((await other.post("/api/chat/a/abort")).status).toBe(200);
    const ends = ofType(await watcher.ended, "end");
    expect(ends.map(({ reason }) => reason)).toEqual(["aborted", "aborted"]);
    expect(await saidIn(other, "a")).toEqual(["go"]);
  });

  test("answer each other's questions", async () => {
    const file = ledger();
    const steps = [call("shop__append", { path: file.path, line: "x" }), "Done."];
    const config = { ...WITH_SHOP, permissions: { ask: ["*"] } };
    const services = await cluster(await newDatabase(), steps, config);
    const [owner, other] = await Promise.all([services.here(), services.here()]);
    const stream = await begin(owner, GO);
    const questions = async () => (await other.get("/api/questions")).json;
    await expect.poll(questions).toHaveLength(1);
    await other.post(`/api/questions/${(await questions())[0].id}`, { action: "allow" });
    await stream.ended;

    expect((await saidIn(other, "a")).at(-1)).toBe("Done.");
    expect(file.lines()).toEqual(["x"]);
  });

  test("finish the turn of one that is killed, and its watcher sees that", async () => {
    const file = ledger();
    const steps = [
      call("shop__append", { path: file.path, line: "x", thenWaitMs: 30_000 }),
      "Done.",
    ];
    const services = await cluster(await newDatabase(), steps, WITH_SHOP);
    const [owner, other] = await Promise.all([services.process(), services.here()]);
    await begin(owner, GO);
    await expect.poll(file.lines).toEqual(["x"]);
    const watcher = await watch(other);
    await owner.kill();

    const events = await watcher.ended;
    expect(ofType(events, "tool-result")[0].result.content[0].text).toContain("is unknown");
    expect(events.at(-1)).toMatchObject({ type: "end", reason: "done", text: "Done." });
    expect(file.lines()).toEqual(["x"]);
  });
});

test.skipIf(process.platform === "win32")(
  "a frozen replica's turn is taken over, and it can do nothing more when it thaws",
  async () => {
    const file = ledger();
    const gate = held(call("shop__append", { path: file.path, line: "late" }));
    const services = await cluster(
      await postgres.createDatabase(),
      [gate.step, "Done."],
      WITH_SHOP,
    );
    const [owner, other] = await Promise.all([services.process(), services.here()]);
    const stream = await begin(owner, GO);
    await expect.poll(() => gate.isReached).toBe(true);
    owner.child.kill("SIGSTOP");
    gate.release();
    expect((await (await watch(other)).ended).at(-1)).toMatchObject({ text: "Done." });

    owner.child.kill("SIGCONT");
    expect(JSON.stringify(await stream.ended)).toContain("another process took the turn");
    expect(file.lines()).toEqual([]);
    expect(await saidIn(owner, "a")).toEqual(["go", "Done."]);
  },
);

import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import Libsql from "libsql";
import { describe, expect, onTestFinished, test } from "vitest";
import { prune } from "../../src/store/retention.js";
import { Store } from "../../src/store/store.js";
import { tempFolder } from "../support/folders.js";

const newFile = () => join(tempFolder(), "data", "moorage.sqlite");
const ref = (id, user = "ann") => ({ user, id });
const said = (text) => ({ role: "user", content: [{ type: "text", text }] });

function openStore(path = newFile()) {
  const store = new Store(path);
  onTestFinished(() => store.close());
  return store;
}

async function beginTurn(store, thread, opening) {
  const lease = await store.leases.take();
  const turn = { id: crypto.randomUUID(), thread, status: "open", lease, options: {}, opening };
  await store.turns.enqueue(turn);
  return { turn, journal: await store.openJournal(turn, lease) };
}

async function say(store, thread, text, after) {
  const { turn, journal } = await beginTurn(store, thread, { message: said(text), after });
  await store.turns.release(turn.id, turn.lease, "done");
  return journal.messages.at(-1);
}

const textsOf = async (store, thread) =>
  (await store.messages.list(thread)).map(({ content }) => content[0].text);

describe("messages", () => {
  test("come back exactly, whatever text they hold", async () => {
    const path = newFile();
    const store = openStore(path);
    const odd = ["left\0right", "\ud800", "'; DROP TABLE messages; --"];
    const texts = [...odd, ...fc.sample(fc.string({ unit: "binary" }), { seed: 1, numRuns: 50 })];
    for (const text of texts) await say(store, ref("t"), text);

    expect(await textsOf(openStore(path), ref("t"))).toEqual(texts);
  });

  test("branch without destroying anything", async () => {
    const store = openStore();
    const first = await say(store, ref("t"), "one");
    const second = await say(store, ref("t"), "two");
    await say(store, ref("t"), "edited", first.id);
    expect(await textsOf(store, ref("t"))).toEqual(["one", "edited"]);

    await beginTurn(store, ref("t"), { after: second.id });
    expect(await textsOf(store, ref("t"))).toEqual(["one", "two"]);
  });

  test("written by another process are seen past the cache", async () => {
    const path = newFile();
    const [one, other] = [openStore(path), openStore(path)];
    await say(one, ref("t"), "one");
    await say(other, ref("t"), "two");
    expect(await textsOf(one, ref("t"))).toEqual(["one", "two"]);

    await other.threads.delete(ref("t"));
    await say(other, ref("t"), "anew");
    expect(await textsOf(one, ref("t"))).toEqual(["anew"]);
  });
});

describe("threads", () => {
  test("belong to one user, even under the same id", async () => {
    const store = openStore();
    await say(store, ref("t", "ann"), "mine");
    await say(store, ref("t", "bob"), "yours");
    await store.threads.delete(ref("t", "bob"));

    expect(await store.threads.list("ann")).toMatchObject([{ id: "t", title: "mine" }]);
    expect(await store.threads.list("bob")).toEqual([]);
    expect(await store.threads.search("bob", "mine")).toEqual([]);
  });

  test.each([
    ["图书馆", ["zh"]],
    ["下午", ["zh"]],
    ["书", ["zh"]],
    ["ÉTÉ", ["fr"]],
    ["100%", ["fr"]],
    ["_", []],
    ['" OR "', []],
  ])("are searched for %s as plain text", async (query, expected) => {
    const store = openStore();
    await say(store, ref("zh"), "明天下午去图书馆");
    await say(store, ref("fr"), "Un été 100% sec");
    const hits = await store.threads.search("ann", query);

    expect(hits.map(({ thread }) => thread.id)).toEqual(expected);
  });
});

describe("a lease", () => {
  test("is live for as long as its holder", async () => {
    const path = newFile();
    const [holder, other] = [openStore(path), openStore(path)];
    const lease = await holder.leases.take();
    expect(await other.leases.isLive(lease)).toBe(true);

    await holder.close();
    expect(await other.leases.isLive(lease)).toBe(false);
  });

  test("passes to one claimant, and shuts out its former holder", async () => {
    const store = openStore();
    const { turn, journal } = await beginTurn(store, ref("t"), { message: said("one") });

    expect(await store.turns.claim(turn, "second/1")).toBe(true);
    expect(await store.turns.claim(turn, "third/1")).toBe(false);
    await expect(journal.append(said("late"))).rejects.toMatchObject({ code: "store" });
    expect(await textsOf(store, ref("t"))).toEqual(["one"]);
  });
});

test("retention spares what is recent, starred or unfinished", async () => {
  const store = openStore();
  for (const id of ["old", "starred", "recent"]) await say(store, ref(id), id);
  await beginTurn(store, ref("unfinished"), { message: said("unfinished") });
  await store.threads.star(ref("starred"), true);
  await store.database.change("UPDATE threads SET updated_at = '2001' WHERE id <> 'recent'");
  await prune(store.database, { threadDays: 30 });

  const left = await store.threads.list("ann");
  expect(left.map(({ id }) => id).sort()).toEqual(["recent", "starred", "unfinished"]);
});

describe("a vault", () => {
  test("keeps a secret for one user, and not in the clear", async () => {
    const path = newFile();
    const store = openStore(path);
    await store.vault("ann", "server").set("token", "canary-token");

    expect(await openStore(path).vault("ann", "server").get("token")).toBe("canary-token");
    expect(await store.vault("bob", "server").get("token")).toBeUndefined();
    expect(JSON.stringify(await store.database.read("SELECT * FROM secrets"))).not.toContain(
      "canary",
    );
  });

  test("lets one caller in at a time, across stores", async () => {
    const path = newFile();
    const vaults = [openStore(path), openStore(path)].map((store) => store.vault("ann", "server"));
    const count = (vault) =>
      vault.exclusively(async () =>
        vault.set("n", String(Number((await vault.get("n")) ?? 0) + 1)),
      );
    await Promise.all([...vaults, ...vaults].map(count));

    expect(await vaults[0].get("n")).toBe("4");
  });
});

describe("the file", () => {
  test.skipIf(process.platform === "win32")("is readable by its owner alone", async () => {
    const path = newFile();
    await say(openStore(path), ref("t"), "private");

    expect([path, `${path}-wal`].map((file) => statSync(file).mode & 0o077)).toEqual([0, 0]);
  });

  test("is refused when a later version wrote it", async () => {
    const path = newFile();
    await say(openStore(path), ref("t"), "one");
    new Libsql(path).exec("PRAGMA user_version = 99");

    await expect(openStore(path).threads.list("ann")).rejects.toThrow(/format 99.*Upgrade Moorage/);
  });

  test("is left untouched when it is another program's", async () => {
    const folder = tempFolder({
      "notes.txt": "Not a database, but long enough to be read as one.",
    });
    new Libsql(join(folder, "other.sqlite")).exec("CREATE TABLE chats (id)");

    for (const path of [join(folder, "other.sqlite"), join(folder, "notes.txt")]) {
      const before = readFileSync(path);
      await expect(openStore(path).threads.list("ann")).rejects.toThrow('Set "database"');
      expect(readFileSync(path)).toEqual(before);
    }
  });
});

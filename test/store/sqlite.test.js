import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import Libsql from "libsql";
import { describe, expect, test } from "vitest";
import { tempFolder } from "../support/folders.js";
import { newFile, openStore, ref, say } from "./support.js";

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

test("writes that are made together each succeed or fail alone", async () => {
  const { database } = openStore(newFile());
  const note = (key) => ["INSERT INTO notes (scope, key, value) VALUES ('s', ?, '')", key];

  const outcomes = await Promise.allSettled([
    database.write({ statements: [note("first")] }),
    database.write({ statements: [note("undone"), note("first")] }),
    database.write({ guard: ["DELETE FROM notes WHERE key = ''"], statements: [note("barred")] }),
    database.write({ statements: [note("last")], durable: true }),
  ]);

  expect(outcomes.map(({ value, reason }) => value ?? reason.code)).toEqual([
    true,
    "store",
    false,
    true,
  ]);
  const kept = await database.read("SELECT key FROM notes ORDER BY key");
  expect(kept).toEqual([{ key: "first" }, { key: "last" }]);
});

test("with no key given, secrets are sealed with one that is kept beside the file", async () => {
  const path = newFile();
  await openStore(path, {}).vault("ann", "server").set("token", "canary");

  expect(await openStore(path, {}).vault("ann", "server").get("token")).toBe("canary");
  expect(await openStore(path).vault("ann", "server").get("token")).toBeUndefined();
});

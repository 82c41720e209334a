import { inspect } from "node:util";
import { expect, test } from "vitest";
import { PASSWORD, query, usePostgres } from "../support/postgres.js";
import { freePort } from "../support/postgres-server.js";
import { beginTurn, openStore, ref, said, say, textsOf } from "./support.js";

const postgres = usePostgres();

const failureOf = (url) =>
  openStore(url)
    .threads.list("ann")
    .catch((error) => inspect(error, { depth: 8 }));

test("replicas that start together set the database up once", async () => {
  const url = await postgres.createDatabase();
  const stores = Array.from({ length: 5 }, () => openStore(url));
  await Promise.all(stores.map((store) => store.database.share([])));

  expect(await query(url, "SELECT version FROM moorage_store.format")).toEqual([{ version: 1 }]);
});

test("another program's tables of the same names are left alone", async () => {
  const url = await postgres.createDatabase();
  await query(url, "CREATE TABLE messages AS SELECT 'of Dive' AS content");
  await say(openStore(url), ref("t"), "of Moorage");

  expect(await query(url, "SELECT * FROM messages")).toEqual([{ content: "of Dive" }]);
});

test("a user who may create nothing but owns the schema is enough", async () => {
  const url = new URL(await postgres.createDatabase());
  await query(url.href, "CREATE ROLE guest LOGIN PASSWORD 'guest'");
  const guest = Object.assign(new URL(url), { username: "guest", password: "guest" }).href;
  expect(await failureOf(guest)).toContain("Grant its user CREATE");

  await query(url.href, "CREATE SCHEMA moorage_store AUTHORIZATION guest");
  expect(await openStore(guest).threads.list("ann")).toEqual([]);
});

test("a database that cannot be used is named with its fix, and without its password", async () => {
  const url = await postgres.createDatabase();
  const later = await postgres.createDatabase();
  await openStore(later).threads.list("ann");
  await query(later, "UPDATE moorage_store.format SET version = 99");
  const cases = [
    [url.replace(PASSWORD, `${PASSWORD}-wrong`), "Check the user and password"],
    [`${url}_absent?password=${PASSWORD}`, "Create that database"],
    [url.replace(/:\d+\//, `:${await freePort()}/`), "Check that PostgreSQL runs there"],
    [await postgres.createDatabase("TEMPLATE template0 ENCODING 'LATIN1'"), "ENCODING 'UTF8'"],
    [later, "Upgrade Moorage"],
  ];
  for (const [address, fix] of cases) {
    const failure = await failureOf(address);
    expect(failure).toContain(fix);
    expect(failure).not.toContain(PASSWORD);
  }
});

test("secrets need MOORAGE_SECRET_KEY, and nothing else does", async () => {
  const store = openStore(await postgres.createDatabase(), {});
  const vault = store.vault("ann", "server");

  expect(await vault.get("token")).toBeUndefined();
  await expect(vault.set("token", "x")).rejects.toThrow("Set MOORAGE_SECRET_KEY");
});

test("each piece of work goes to one of the processes that offer it", async () => {
  const url = await postgres.createDatabase();
  const [one, other] = [openStore(url), openStore(url)];
  const ids = Array.from({ length: 80 }, (_, index) => `turn-${index}`);
  const first = await one.database.share(ids);
  const second = await other.database.share(ids.filter((id) => !first.includes(id)));

  expect(first.length).toBeLessThan(ids.length);
  expect([...first, ...second].sort()).toEqual(ids.toSorted());
});

test("a thread can be deleted while its turn writes", async () => {
  const store = openStore(await postgres.createDatabase());
  const { journal } = await beginTurn(store, ref("t"), { message: said("one") });
  const writing = (async () => {
    for (;;) await journal.append(said("more"));
  })().catch((error) => error.message);

  expect(await store.threads.delete(ref("t"))).toBe(true);
  expect(await writing).toContain("The thread was deleted");
  expect(await textsOf(store, ref("t"))).toEqual([]);
});

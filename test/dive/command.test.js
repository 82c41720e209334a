import { expect, test } from "vitest";
import { moorage } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { usePostgres } from "../support/postgres.js";
import { postgresDatabase, sqliteDatabase } from "./databases.js";

const postgres = usePostgres();

test.each([
  ["SQLite", sqliteDatabase],
  ["PostgreSQL", () => postgresDatabase(postgres)],
])("imports from %s, and nothing the second time", async (_engine, createDatabase) => {
  const dive = await createDatabase();
  await dive.addChat({ id: "a", title: "Greeting" });
  const cwd = tempFolder();

  expect(await moorage(["import", dive.location], { cwd })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("chats: 1, messages: 2"),
  });
  const again = await moorage(["import", dive.location, "--json"], { cwd });
  expect(JSON.parse(again.stdout)).toMatchObject({ chats: 0, skippedChats: 1 });
  expect((await moorage(["threads"], { cwd })).stdout).toContain("Greeting");
});

test.each([
  [[], "names no database"],
  [["absent.sqlite"], "does not exist"],
  [["empty.sqlite"], "is not a database of Dive"],
])("says what is wrong with %j", async (args, reason) => {
  const cwd = tempFolder({ "empty.sqlite": "" });
  const { status, stderr } = await moorage(["import", ...args], { cwd });

  expect(status).not.toBe(0);
  expect(stderr).toContain(reason);
});

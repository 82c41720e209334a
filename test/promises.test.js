// What a release promises to every later one. A line of these lists may be added, never removed.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import Libsql from "libsql";
import { describe, expect, test, vi } from "vitest";
import { withConfigFlags } from "../src/cli/flags.js";
import { defineProgram } from "../src/cli/program.js";
import { tempFolder } from "./support/folders.js";
import { resultsIn, testHost } from "./support/hosts.js";
import { testService } from "./support/service.js";

const pinned = (name, lines) =>
  expect(`${lines.toSorted().join("\n")}\n`).toMatchFileSnapshot(`fixtures/promises/${name}.txt`);

describe("the public surface is as it was pinned:", () => {
  test("exports", async () => {
    const entries = {
      moorage: await import("../src/index.js"),
      "moorage/testing": await import("../src/testing.js"),
    };
    const names = Object.entries(entries).flatMap(([entry, exported]) =>
      Object.keys(exported).map((name) => `${entry} ${name}`),
    );
    await pinned("exports", names);
  });

  test("commands and flags", async () => {
    const linesOf = (command, parents = []) => {
      const path = [...parents, command.name()];
      const flags = command.options.flatMap(({ short, long }) => [short ?? [], long ?? []].flat());
      const own = [...path, ...flags.toSorted()].join(" ");
      return [own, ...command.commands.flatMap((child) => linesOf(child, path))];
    };
    await pinned("commands", linesOf(defineProgram(withConfigFlags)));
  });

  test("routes", async () => {
    const { paths } = (await (await testService()).get("/openapi.json")).json;
    const routes = Object.entries(paths).flatMap(([path, operations]) =>
      Object.keys(operations).map((method) => `${path} ${method.toUpperCase()}`),
    );
    await pinned("routes", routes);
  });
});

describe("a database of format 1", () => {
  function open(steps) {
    const database = join(tempFolder(), "moorage.sqlite");
    const dump = new URL("fixtures/promises/format-1.sql", import.meta.url);
    new Libsql(database).exec(readFileSync(dump, "utf8"));
    vi.stubEnv("MOORAGE_SECRET_KEY", "the key of format 1");
    return testHost(steps, { database, permissions: { ask: ["shop__fail", "shop__unlock"] } });
  }

  test("opens whole", async () => {
    const { host } = open();

    expect(await host.threads()).toMatchObject([
      { id: "waiting" },
      { id: "done", title: "Say 你好", starredAt: expect.any(String) },
    ]);
    expect(await resultsIn(host.chat("done"))).toEqual(["你好"]);
    expect(await host.approvals()).toMatchObject([{ server: "shop", tool: "unlock" }]);
    expect(await host.audit({ tool: "echo" })).toMatchObject([{ outcome: "succeeded" }]);
    expect(await host.runtime.store.vault("local", "server").get("token")).toBe("secret");
  });

  test("goes on with its threads, and with its waiting turn", async () => {
    const { host, model } = open(["Again.", "It failed."]);
    expect(await host.chat("done").query("Once more").text()).toBe("Again.");
    expect(model.requests[0].prompt).toHaveLength(5);

    const [question] = await host.questions();
    expect(await (await host.answer(question.id, { action: "allow" })).text()).toBe("It failed.");
  });
});

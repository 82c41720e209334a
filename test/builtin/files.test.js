import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { tempFolder } from "../support/folders.js";
import { hostIn, localHost } from "./support.js";

describe("local files", () => {
  test("writing asks, reading does not, and the text comes back as it was", async () => {
    const { use, asked } = localHost();
    const content = "世界\r\nline two\n";
    await use("local__write_file", { path: "new/a.txt", content });

    expect((await use("local__read_file", { path: "~/new/a.txt" })).text).toBe(content);
    expect(asked).toEqual(["local__write_file"]);
  });

  test("nothing is written when there is nobody to ask", async () => {
    const { host, folder } = localHost();
    const result = await host.callTool("local__write_file", { path: "a.txt", content: "" });

    expect(result.isError).toBe(true);
    expect(existsSync(join(folder, "a.txt"))).toBe(false);
  });

  test("an image is an image, and other encodings are text", async () => {
    const { use } = localHost({ "a.PNG": "abc", "b.txt": Buffer.from("\uFEFFGrüße", "utf16le") });

    expect((await use("local__read_file", { path: "a.PNG" })).content).toEqual([
      { type: "image", mimeType: "image/png", data: "YWJj" },
    ]);
    expect((await use("local__read_file", { path: "b.txt" })).text).toBe("Grüße");
  });

  test.each([
    ["absent.txt", "no such file"],
    [".", "is not a file"],
    ["program", "is not text"],
    ["large.txt", "limit of 10 MiB"],
  ])("says why it cannot read %s", async (path, reason) => {
    const { use } = localHost({ program: "\x7fELF\0\0", "large.txt": "x".repeat(11 << 20) });

    expect(await use("local__read_file", { path })).toMatchObject({
      isError: true,
      text: expect.stringContaining(reason),
    });
  });
});

describe("mcphost's fs", () => {
  function confined() {
    const folder = tempFolder({ "in/a.txt": "a", "in/..b/c.txt": "c", "in-law/secret.txt": "s" });
    const link = (target, name) => symlinkSync(join(folder, target), join(folder, name));
    link("in-law", "in/out");
    link("in-law/new.txt", "in/dangling");
    link("in", "alias");
    const fs = { type: "builtin", name: "fs", options: { allowed_directories: ["alias"] } };
    return hostIn(folder, { mcpServers: { fs } });
  }

  test("works within its folders, however they are reached", async () => {
    const { use } = confined();
    await use("fs__write_file", { path: "alias/deep/d.txt", content: "d" });

    expect((await use("fs__read_file", { path: "in/deep/d.txt" })).text).toBe("d");
    expect((await use("fs__read_file", { path: "in/..b/c.txt" })).text).toBe("c");
    expect((await use("fs__list_directory", { path: "in" })).text).toContain("a.txt\n");
  });

  test.each(["in-law/secret.txt", "in/../in-law/secret.txt", "in/out/secret.txt", "in/out"])(
    "refuses %s",
    async (path) => {
      const { use, folder } = confined();
      for (const tool of ["read_file", "list_directory"]) {
        expect((await use(`fs__${tool}`, { path })).text).toContain("leads outside");
      }
      expect((await use("fs__write_file", { path, content: "" })).text).toContain("leads outside");
      expect(readFileSync(join(folder, "in-law/secret.txt"), "utf8")).toBe("s");
    },
  );

  test.each(["in/dangling", "in/out/new.txt"])("creates nothing outside by %s", async (path) => {
    const { use, folder } = confined();

    expect((await use("fs__write_file", { path, content: "x" })).isError).toBe(true);
    expect(existsSync(join(folder, "in-law/new.txt"))).toBe(false);
  });
});

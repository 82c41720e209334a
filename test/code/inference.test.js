import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";

test("a handler's types follow from its schemas", () => {
  const flags = ["--ignoreConfig", "--noEmit", "--strict", "--declaration", "--skipLibCheck"];
  const target = ["--module", "nodenext", "--target", "esnext", "--types", "node"];
  const args = ["node_modules/typescript/bin/tsc", ...flags, ...target, "test/code/inference.ts"];

  expect(spawnSync(process.execPath, args, { encoding: "utf8" })).toMatchObject({
    stdout: "",
    status: 0,
  });
});

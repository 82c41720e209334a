import { execFileSync, spawnSync } from "node:child_process";
import { delimiter } from "node:path";
import { expect, test } from "vitest";
import { bareEnvironment, moorage } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { commandFolder } from "./support.js";

test.each([
  [["--config", "run", "thr"], ["threads"]],
  [
    ["threads", "export", "t", "--format", ""],
    ["markdown", "json"],
  ],
  [["answer", "id", "--json", "d"], ["deny"]],
  [["run", "--config", ""], []],
])("%j goes on with %j", async (words, suggested) => {
  const { stdout } = await moorage(["__complete", "--", ...words]);
  expect(stdout.match(/^[^\t\n]+/gm) ?? []).toEqual(suggested);
});

test.for([
  [
    "bash",
    'eval "$(moorage completion bash)"; COMP_WORDS=(moorage run --tls); COMP_CWORD=2; _moorage; echo "$COMPREPLY"',
  ],
  [
    "zsh",
    'compdef() {}; _describe() { print -- $found }; eval "$(moorage completion zsh)"; words=(moorage run --tls); CURRENT=3; _moorage',
  ],
  ["fish", "moorage completion fish | source; complete -C 'moorage run --tls'"],
])("%s completes a flag", ([shell, line], { skip }) => {
  if (process.platform === "win32" || spawnSync(shell, ["--version"]).error) skip();
  const cwd = tempFolder();
  const env = { ...bareEnvironment(cwd), PATH: commandFolder() + delimiter + process.env.PATH };
  expect(execFileSync(shell, ["-c", line], { cwd, env, encoding: "utf8" })).toMatch(
    /^--tls-skip-verify\b/,
  );
});

import { chmodSync, existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { moorage } from "../support/cli.js";
import { chatEndpoint } from "../support/endpoints/chat.js";
import { tempFolder } from "../support/folders.js";
import { testHost } from "../support/hosts.js";
import { openTerminal } from "../support/terminal.js";

const QUESTION = "[n]o ›";

describe("away from a terminal", () => {
  test.each([
    ["local/tiny.gguf", /needs the package node-llama-cpp.*\n {2}npm install --prefix .*optional/],
    ["local/hf:a/b:Q4_K_M", /\n {2}npm install .*\n {2}node .* pull --dir .* hf:a\/b:Q4_K_M/],
    ["local/absent.gguf", /There is no model file .*absent\.gguf/],
    ["local/hf:a/../b", /names no model on Hugging Face/],
  ])("%s fetches nothing, and says what to do", async (model, advice) => {
    const cwd = tempFolder({ "tiny.gguf": "" });
    const { status, stderr } = await moorage(["run", "-m", model, "--working_dir", ".", "Hi"], {
      cwd,
    });

    expect(stderr).toMatch(advice);
    expect(status).toBe(2);
    expect(existsSync(join(cwd, "packages"))).toBe(false);
  });

  test("search without its package goes by words, with a warning", async () => {
    const config = { toolSearch: { embeddings: "local/some/model" } };
    const cwd = tempFolder({ "config.json": config });
    const args = ["tools", "--search", "rain", "--config", "config.json"];
    const { status, stderr } = await moorage(args, { cwd });

    expect(stderr).toMatch(/warning: .*words alone.*npm install .*@huggingface\/transformers/s);
    expect(status).toBe(0);
  });

  test("a package in the current folder is never loaded", async () => {
    const planted = { "node_modules/node-llama-cpp/index.js": 'console.error("planted ran")' };
    const cwd = tempFolder({ "tiny.gguf": "", ...planted });
    const { stderr } = await moorage(["run", "-m", "local/tiny.gguf", "Hi"], { cwd });

    expect(stderr).toContain("needs the package");
    expect(stderr).not.toContain("planted ran");
  });
});

describe("at a terminal with no model", () => {
  test("the default is offered with its size, and no means no", async () => {
    const cwd = tempFolder();
    const terminal = openTerminal(["run", "--working_dir", ".", "Hi"], { cwd });
    await terminal.enter("n", QUESTION);

    expect(await terminal.exited).toBe(2);
    expect(terminal.text()).toMatch(/node-llama-cpp \(about.*Qwen3.*GB.*error: No model/s);
    expect(existsSync(join(cwd, "packages"))).toBe(false);
  });

  test.skipIf(process.platform === "win32")("a failed install gives npm's reason", async () => {
    const bin = tempFolder({ npm: "#!/bin/sh\necho 'disk is full' >&2\nexit 1\n" });
    chmodSync(join(bin, "npm"), 0o755);
    const terminal = openTerminal(["run", "Hi"], { env: { PATH: `${bin}${delimiter}/bin` } });
    await terminal.enter("y", QUESTION);

    expect(await terminal.exited).toBe(2);
    expect(terminal.text()).toMatch(/Cannot install node-llama-cpp.*disk is full/s);
  });
});

test("a provider that the config names local keeps that name", async () => {
  const endpoint = await chatEndpoint(["From the server."]);
  const providers = { local: { baseUrl: endpoint.url } };
  const { host } = testHost([], { model: "local/scripted", providers });

  expect(await host.chat().query("Hi").text()).toBe("From the server.");
});

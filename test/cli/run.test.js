import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { moorage } from "../support/cli.js";
import { chatEndpoint } from "../support/endpoints/chat.js";
import { tempFolder } from "../support/folders.js";
import {
  everythingServer,
  filesystemServer,
  memoryServer,
  scriptedProgram,
} from "../support/mcp-servers.js";
import { calling, desk, jsonLines, project } from "./support.js";

test("a turn of several steps drives the official servers, and -c continues it", async () => {
  const folder = tempFolder();
  const path = join(folder, "plan.txt");
  const entities = [{ name: "Ada", entityType: "person", observations: ["likes tea"] }];
  const sums = ["stdio", "http", "sse"].map((via, a) => ({
    name: `${via}__get-sum`,
    args: { a, b: 10 },
  }));
  const kept = { files: filesystemServer(folder), memory: memoryServer(folder) };
  const mcpServers = { ...kept };
  for (const via of ["stdio", "http", "sse"]) mcpServers[via] = await everythingServer(via);
  const { run, configure, endpoint, lastMessages } = await project(
    [
      { text: "Writing.", ...calling("files__write_file", { path, content: "sail at dawn" }) },
      calling("memory__create_entities", { entities }),
      { calls: sums },
      "All done.",
      {
        calls: [{ name: "files__read_text_file", args: { path } }, { name: "memory__read_graph" }],
      },
      "Still here.",
    ],
    { mcpServers },
  );

  const first = await run(["run", "Make", "a plan"]);
  expect(first).toMatchObject({ status: 0, stdout: "All done.\n" });
  expect(first.stderr).toMatch(/Writing\.\n✓ files__write_file/);
  expect(readFileSync(path, "utf8")).toBe("sail at dawn");
  for (const sum of [10, 11, 12]) expect(lastMessages().join()).toContain(`is ${sum}.`);

  configure({ mcpServers: kept });
  const [, thread] = /-c (\w+)/.exec(first.stderr);
  const second = await run(["run", "-c", thread, "-q", "And now?"]);
  expect(second).toMatchObject({ status: 0, stdout: "Still here.\n", stderr: "" });
  expect(lastMessages().join("\n")).toMatch(/^Make a plan.*All done.*dawn.*likes tea/s);
  expect(endpoint.requests.filter(({ refusal }) => refusal)).toEqual([]);
});

test("--json prints one event a line, with every digit of a call", async () => {
  const script = [calling("desk__write", '{"row":1234567890123456789}'), "Done."];
  const { run } = await project(script, { mcpServers: { desk: desk() } });
  const { status, stdout, stderr } = await run(["run", "--json", "-c", "mine", "Go"]);

  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout).toContain('"arguments":{"row":1234567890123456789}');
  const events = jsonLines(stdout);
  expect(events.map(({ type }) => type).join()).toMatch(/^start.*tool-call,tool-result,text.*end$/);
  expect(events.at(-1)).toMatchObject({ reason: "done", threadId: "mine", text: "Done." });
});

test("piped input, files and mentioned resources go with the prompt", async () => {
  const pixel =
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==";
  const files = { "a.txt": "alpha", "b.png": Buffer.from(pixel, "base64") };
  const { run, endpoint } = await project([], { mcpServers: { desk: desk() } }, files);
  const prompt = "Tell @ada about @desk:note://today.";
  const input = "piped @desk:note://missing\n";

  expect((await run(["run", prompt, "-a", "a.txt", "-a", "b.png"], { input })).status).toBe(0);
  const [message] = endpoint.requests[0].messages;
  expect(message.text).toContain(`${prompt}\n\npiped @desk:note://missing`);
  expect(message.text).toMatch(/a\.txt:\nalpha.*note:\/\/today:\nBuy tea$/s);
  expect(message.files).toEqual([pixel]);
});

describe("the flags of other hosts", () => {
  test("mcphost's", async () => {
    const endpoint = await chatEndpoint(["Hello."], { key: "secret" });
    const result = await moorage([
      ...["-m", "openai:small", "-p", "Hi", "--quiet", "--system-prompt", "Be brief."],
      ...["--provider-url", endpoint.url, "--provider-api-key", "secret"],
      ...["--max-tokens", "77", "--temperature", "0.3", "--max-steps", "0"],
    ]);

    expect(result).toMatchObject({ status: 0, stdout: "Hello.\n", stderr: "" });
    const [{ body, system }] = endpoint.requests;
    expect(body).toMatchObject({ model: "small", temperature: 0.3 });
    expect(body.max_tokens ?? body.max_completion_tokens).toBe(77);
    expect(system).toContain("Be brief.");
  });

  test("dive_cli's", async () => {
    const endpoint = await chatEndpoint(["One.", "Two."]);
    const configuration = { baseURL: endpoint.url };
    const entry = { modelProvider: "openai", model: "small", apiKey: "key", configuration };
    const cwd = tempFolder({
      "dive/mcp_config.json": { mcpServers: { desk: { transport: "stdio", ...desk() } } },
      "dive/model_config.json": { activeProvider: "one", configs: { one: entry } },
      "prompt.txt": "Speak as a pirate.",
    });
    const files = [
      "--mcp-config",
      "dive/mcp_config.json",
      "--model-config",
      "dive/model_config.json",
    ];

    const first = await moorage(["Say one", "-c", "t", "--config-dir", "dive"], { cwd });
    const second = await moorage(["Say two", "-c", "t", ...files, "--prompt-file", "prompt.txt"], {
      cwd,
    });
    expect([first.stdout, second.stdout]).toEqual(["One.\n", "Two.\n"]);
    const { system, messages, raw } = endpoint.requests[1];
    expect(system).toContain("pirate");
    expect(messages.map(({ text }) => text)).toEqual(["Say one", "One.", "Say two"]);
    expect(raw).toContain("desk__write");
  });
});

describe("a failure prints nothing on stdout", () => {
  test.each([
    [["run"], 2, "Give a prompt"],
    [["run", "Hi", "--max-tokens", "many"], 2, "whole number"],
    [["run", "Hi", "-a", "absent.txt"], 2, "Cannot attach absent.txt"],
    [["run", "Hi", "--config", "absent.json"], 2, "absent.json"],
    [["run", "-c", "new"], 2, "no turn to finish"],
    [["thraeds"], 2, 'Did you mean "threads"?'],
    [["run", "Hi"], 1, "quota"],
  ])("%j exits with %i", async (args, status, cause) => {
    const { run } = await project([{ fail: "billing" }]);
    const stderr = expect.stringContaining(cause);
    expect(await run(args)).toMatchObject({ status, stdout: "", stderr });
  });

  test("at --max-steps", async () => {
    const { run } = await project([calling("nothing")]);
    const stderr = expect.stringContaining("--max-steps");
    const result = await run(["-p", "Go", "--max-steps", "1"]);
    expect(result).toMatchObject({ status: 1, stdout: "", stderr });
  });

  test("with no model to be found", async () => {
    const stderr = expect.stringMatching(/API_KEY.*Ollama|Ollama.*API_KEY/s);
    expect(await moorage(["run", "Hi"])).toMatchObject({ status: 2, stdout: "", stderr });
  });
});

test("escapes from a model or a server are shown and not obeyed", async () => {
  const hostile = "\x1b]0;title\x07\x9b2J";
  const script = [{ text: hostile, ...calling("s__echo", { text: hostile }) }, hostile];
  const { run } = await project(script, {
    mcpServers: { s: scriptedProgram({ stderr: `${hostile}\n` }) },
  });

  const outputs = [await run(["run", "-c", "t", "Go"])];
  outputs.push(...(await Promise.all([run(["threads", "show", "t"]), run(["servers", "s"])])));
  for (const { stdout, stderr } of outputs) {
    expect(stdout).toContain("␛]0;title␇");
    expect(stdout + stderr).not.toMatch(/[^\P{Cc}\n]/u);
  }
});

// The official server-everything, through a whole host.
import { basename } from "node:path";
import { describe, expect, test } from "vitest";
import { tempFolder } from "../support/folders.js";
import { testHost } from "../support/hosts.js";
import { everythingServer, filesystemServer } from "../support/mcp-servers.js";
import { allow, person } from "./conversing.js";

async function everything(transport, steps, config) {
  const { host } = testHost(steps, {
    mcpServers: { e: await everythingServer(transport) },
    ...config,
  });
  const say = async (name, args, options) =>
    JSON.stringify((await host.callTool(`e__${name}`, args, options)).content);
  return { host, say };
}

describe("server-everything", () => {
  test.each(["stdio", "http", "sse"])("asks, samples and notifies over %s", async (transport) => {
    const folder = tempFolder();
    const { host, say } = await everything(transport, ["Hat"], { roots: [folder] });
    const ada = person(allow({ name: "Ada" }), allow());
    expect(await say("trigger-elicitation-request", {}, ada)).toContain("Name: Ada");
    const url = "https://shop.test/pay";
    expect(await say("trigger-url-elicitation", { url }, ada)).toContain("User completed");
    expect(await say("trigger-sampling-request", { prompt: "A rhyme" })).toContain("Hat");
    expect(await say("get-roots-list")).toContain(basename(folder));

    const typed = { argument: "department", value: "Eng" };
    expect(await host.prompts.complete("e", "completable-prompt", typed)).toEqual(["Engineering"]);
    const [{ uri }] = await host.resources.list();
    const updates = [];
    await host.resources.subscribe("e", uri, (updated) => updates.push(updated));
    await say("toggle-subscriber-updates");
    await expect.poll(() => updates).toContain(uri);
    await say("toggle-subscriber-updates");
  });

  test("runs a task that asks, beside a call that needs a visit first", async () => {
    const { say } = await everything("http");
    const reports = [];
    const ada = person(allow({ interpretation: "snake" }));
    const onProgress = ({ message }) => reports.push(message);
    const [report, visit] = await Promise.all([
      say("simulate-research-query", { topic: "python", ambiguous: true }, { ...ada, onProgress }),
      say(
        "trigger-url-elicitation",
        { url: "https://shop.test/", errorPath: true },
        person(allow(), allow()),
      ),
    ]);
    expect(report).toContain("python (snake)");
    expect(reports).not.toEqual([]);
    expect(visit).toContain("User completed");
  });
});

test("server-filesystem keeps its own folders until the host has roots", async () => {
  const [own, root] = [tempFolder(), tempFolder()];
  const { host } = testHost([], { mcpServers: { files: filesystemServer(own) } });
  const allowed = async () =>
    (await host.callTool("files__list_allowed_directories")).content[0].text;
  expect(await allowed()).toContain(own);
  host.setRoots([root]);
  await expect.poll(allowed).toContain(root);
});

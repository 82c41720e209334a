import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { chatModel, contentsOf, say, textIn } from "../http/support.js";
import { startMoorage } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { freePort } from "../support/mcp-servers.js";
import { clientOf } from "../support/service.js";

export const MEBIBYTE = 1024 * 1024;

/** JSON text, since no serialiser reaches such depths. */
export const nested = (depth) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`;

function program(name, args) {
  const path = fileURLToPath(new URL(name, import.meta.url));
  return { command: process.execPath, args: [path, ...args] };
}

export const unruly = (...args) => program("unruly.js", args);
export const garish = (mark) => program("garish.js", [mark]);

/**
 * The built service, with so little memory that anything which grows without end kills it.
 * `turn(step)` has the model take that step and then repeat its result. It gives the answer or the
 * error, and has another chat say hello meanwhile.
 */
export async function cappedService(configOf) {
  let step;
  const play = ({ messages }) => {
    const last = messages.at(-1);
    if (last.role === "tool") return last.results[0].text.slice(0, 500);
    return last.text === "Hello" ? "Hi" : step;
  };
  const { config } = await chatModel(Array(200).fill(play));
  const cwd = tempFolder({ "moorage.json": { ...config, ...configOf(config) } });
  const port = String(await freePort());
  const env = { NODE_OPTIONS: "--max-old-space-size=128" };
  const run = startMoorage(["serve", "--working_dir", cwd, "--port", port], { cwd, env });
  await expect.poll(() => run.stderr).toContain("Moorage is serving");
  const client = clientOf(`http://127.0.0.1:${port}`);

  async function turn(next) {
    step = next;
    const chats = ["Go", "Hello"].map((message) => say(client, { message }));
    const [events, bystander] = await Promise.all(chats);
    expect(textIn(bystander)).toBe("Hi");
    return contentsOf(events, "error")[0]?.message ?? textIn(events);
  }
  return { ...client, turn };
}

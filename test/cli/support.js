import { chmodSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { CLI, moorage, startMoorage } from "../support/cli.js";
import { chatEndpoint } from "../support/endpoints/chat.js";
import { tempFolder } from "../support/folders.js";
import { openTerminal } from "../support/terminal.js";

export function desk(...args) {
  const program = fileURLToPath(new URL("desk.js", import.meta.url));
  return { command: process.execPath, args: [program, ...args] };
}

/** A folder for the PATH, in which a POSIX shell finds the built command as `moorage`. */
export function commandFolder() {
  const folder = tempFolder({ moorage: `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@"\n` });
  chmodSync(join(folder, "moorage"), 0o700);
  return folder;
}

/** A model step that makes one call. */
export const calling = (name, args) => ({ calls: [{ name, args }] });

export const jsonLines = (text) =>
  text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));

/** A folder with a config for a scripted model, and the ways to run the command on it. */
export async function project(script = [], config = {}, files = {}) {
  const endpoint = await chatEndpoint(script);
  const cwd = tempFolder(files);
  const configure = (extra) => {
    const providers = { openai: { baseUrl: endpoint.url, apiKey: "key" } };
    const whole = { model: "openai/scripted", providers, ...config, ...extra };
    writeFileSync(join(cwd, "moorage.json"), JSON.stringify(whole));
  };
  configure();
  const withConfig = (start) => (args, options) =>
    start([...args, "--working_dir", "."], { cwd, ...options });
  return {
    cwd,
    endpoint,
    configure,
    run: withConfig(moorage),
    start: withConfig(startMoorage),
    open: withConfig(openTerminal),
    /** What the model was sent last, as text by message. */
    lastMessages: () => endpoint.requests.at(-1).messages.map(textOf),
  };
}

function textOf({ text, results = [] }) {
  return text || results.map((result) => result.text).join("\n");
}

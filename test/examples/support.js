import { spawn } from "node:child_process";
import { once } from "node:events";
import { resolve } from "node:path";
import {
  Client,
  SSEClientTransport,
  StreamableHTTPClientTransport,
} from "@modelcontextprotocol/client";
import { StdioClientTransport } from "@modelcontextprotocol/client/stdio";
import { expect, onTestFinished } from "vitest";
import { bareEnvironment } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";

/** Starts a program, and gives the function that waits for the address that it prints by a label. */
export function start(program, args, { env, home = tempFolder() } = {}) {
  const child = spawn(process.execPath, [resolve(program), ...args], {
    cwd: home,
    env: { ...bareEnvironment(home), ...env },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const closed = once(child, "close");
  onTestFinished(() => child.kill() && closed);
  let output = "";
  child.stdout.on("data", (text) => {
    output += text;
  });
  return async (label) => {
    const line = new RegExp(`^${label}: (\\S+)\n`, "m");
    await expect.poll(() => output).toMatch(line);
    return new URL(output.match(line)[1]);
  };
}

/** Runs a program that takes `[transport] [port]`, and gives the official SDK's way to reach it. */
export async function transportTo(program, name, { env, home = tempFolder(), headers } = {}) {
  if (name === "stdio") {
    const options = { cwd: home, env: { ...bareEnvironment(home), ...env } };
    return new StdioClientTransport({
      command: process.execPath,
      args: [resolve(program)],
      ...options,
    });
  }
  const url = await start(program, [name, "0"], { env, home })("MCP");
  const Transport = name === "sse" ? SSEClientTransport : StreamableHTTPClientTransport;
  return new Transport(url, { requestInit: { headers } });
}

/** The official client, with `call(name, args, options)` added. It closes with the test. */
export async function connect(transport, options) {
  const client = new Client({ name: "test", version: "1.0.0" }, options);
  onTestFinished(() => client.close());
  await client.connect(transport);
  client.call = (name, args, options) => client.callTool({ name, arguments: args }, options);
  return client;
}

import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { createHost } from "../../src/index.js";
import { scriptedModel } from "../../src/testing.js";
import { workshop } from "../fixtures/workshop.js";
import { tempFolder } from "./folders.js";

/** A host on a scripted model, a SQLite file and the workshop server. It closes with the test. */
export function testHost(steps = [], config = {}) {
  const model = scriptedModel(steps);
  const database = config.database ?? join(tempFolder(), "moorage.sqlite");
  const host = createHost({ model, mcpServers: { shop: workshop() }, ...config, database });
  onTestFinished(() => host.close());
  return { host, model, database };
}

export const call = (name, args) => ({ calls: [{ name, arguments: args }] });

export async function eventsOf(turn) {
  const events = [];
  for await (const event of turn) events.push(event);
  return events;
}

export const ofType = (events, type) => events.filter((event) => event.type === type);

/** The text of each tool result in a thread. */
export async function resultsIn(chat) {
  const messages = await chat.messages();
  return messages.filter(({ role }) => role === "tool").map(({ content }) => content[0].text);
}

export const toolNamesIn = (request) => (request.tools ?? []).map(({ name }) => name);

/** A file for the workshop's `append`, to count how often a call really ran. */
export function ledger() {
  const path = join(tempFolder(), "ledger.txt");
  const lines = () => (existsSync(path) ? readFileSync(path, "utf8").trim().split("\n") : []);
  return { path, lines };
}

/** A model step or a tool that never finishes, and records whether it was cancelled. */
export function hang() {
  const state = { isStarted: false, isCancelled: false };
  state.until = (signal) =>
    new Promise((_resolve, reject) => {
      state.isStarted = true;
      signal.addEventListener("abort", () => {
        state.isCancelled = true;
        reject(signal.reason);
      });
    });
  return state;
}

import { join } from "node:path";
import { onTestFinished } from "vitest";
import { Store } from "../../src/store/store.js";
import { tempFolder } from "../support/folders.js";

export const newFile = () => join(tempFolder(), "data", "moorage.sqlite");
export const ref = (id, user = "ann") => ({ user, id });
export const said = (text) => ({ role: "user", content: [{ type: "text", text }] });

export function openStore(database, env = { MOORAGE_SECRET_KEY: "key-of-the-test" }) {
  const store = new Store(database, env);
  onTestFinished(() => store.close());
  return store;
}

export async function enqueue(store, thread, opening) {
  const lease = await store.leases.take();
  const turn = { id: crypto.randomUUID(), thread, options: {}, opening };
  await store.turns.enqueue(turn, lease);
  return { ...turn, lease };
}

export async function beginTurn(store, thread, opening) {
  const turn = await enqueue(store, thread, opening);
  return { turn, journal: await store.openJournal(turn, turn.lease, (work) => work()) };
}

export async function say(store, thread, text, after) {
  const { turn, journal } = await beginTurn(store, thread, { message: said(text), after });
  await store.turns.release({ turnId: turn.id, lease: turn.lease }, { status: "done" });
  return journal.messages.at(-1);
}

export async function textsOf(store, thread) {
  return (await store.messages.list(thread)).map(({ content }) => content[0].text);
}

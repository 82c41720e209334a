import * as z from "zod";
import { sliceWhole } from "../../../core/text.js";
import type { Thread } from "../../../store/threads.js";
import { HttpError } from "../../errors.js";
import { type Route, route } from "../../route.js";
import { deleteThread, threadOf } from "../../threads.js";
import { success } from "../wire.js";
import { chatOf, historyOf } from "./history.js";

const list = route({
  method: "GET",
  path: "/list",
  summary: "List chats, the newest first, by their start (chat) or their last message (msg)",
  query: z.object({ sort_by: z.enum(["chat", "msg"]).default("chat") }),
  async handle({ host, query }) {
    const threads = await host.threads();
    if (query.sort_by === "chat") threads.sort(latestFirst("createdAt"));
    const starred = threads.filter(({ starredAt }) => starredAt).sort(latestFirst("starredAt"));
    const normal = threads.filter(({ starredAt }) => !starredAt);
    const describe = (thread: Thread) => chatOf(thread, host.user);
    return success({ data: { starred: starred.map(describe), normal: normal.map(describe) } });
  },
});

const search = route({
  method: "POST",
  path: "/search",
  summary: "Find the chats that hold a text",
  body: z.object({ query: z.string().max(1000), max_length: z.int().positive().default(150) }),
  async handle({ host, body }) {
    const query = body.query.trim();
    const hits = query ? await host.runtime.store.threads.search(host.user, query) : [];
    const data = hits.map(({ thread, messageId, snippet, createdAt }) => ({
      chat_id: thread.id,
      message_id: messageId,
      title_snippet: sliceWhole(thread.title, 0, body.max_length),
      content_snippet: around(query, snippet, body.max_length),
      msg_created_at: createdAt,
      chat_updated_at: thread.updatedAt,
    }));
    return success({ data });
  },
});

const bulkDelete = route({
  method: "POST",
  path: "/bulk-delete",
  summary: "Delete the chats with these ids",
  body: z.array(z.string()).max(100_000),
  async handle({ service, host, body }) {
    const threads = body.map((id) => threadOf(host, id));
    await Promise.all(threads.map((thread) => deleteThread(service, thread)));
    return success();
  },
});

const purge = route({
  method: "DELETE",
  path: "/purge",
  summary: "Delete all of this user's chats",
  async handle({ service, host }) {
    const threads = await host.threads();
    await Promise.all(threads.map(({ id }) => deleteThread(service, threadOf(host, id))));
    return success();
  },
});

const read = route({
  method: "GET",
  path: "/{id}",
  summary: "A chat and its messages",
  async handle({ host, params }) {
    return success({ data: await historyOf(host.runtime.store, threadOf(host, params.id)) });
  },
});

const change = route({
  method: "PATCH",
  path: "/{id}",
  summary: "Rename or star a chat",
  body: z.object({ title: z.string().max(10_000).nullish(), star: z.boolean().nullish() }),
  async handle({ host, params, body: { title, star } }) {
    const { threads } = host.runtime.store;
    const thread = threadOf(host, params.id);
    if (!(await threads.get(thread))) throw new HttpError(400, `Chat ${thread.id} not found`);
    if (typeof title === "string") await threads.rename(thread, title);
    if (typeof star === "boolean") await threads.star(thread, star);
    return success();
  },
});

const remove = route({
  method: "DELETE",
  path: "/{id}",
  summary: "Delete a chat",
  async handle({ service, host, params }) {
    await deleteThread(service, threadOf(host, params.id));
    return success();
  },
});

export const threadRoutes: readonly Route[] = [
  list,
  search,
  bulkDelete,
  purge,
  read,
  change,
  remove,
];

function latestFirst(time: "createdAt" | "starredAt"): (one: Thread, other: Thread) => number {
  return (one, other) => Date.parse(other[time] ?? "") - Date.parse(one[time] ?? "");
}

/** Shortens a snippet without losing its match. */
function around(query: string, snippet: string, length: number): string {
  if (snippet.length <= length) return snippet;
  const margin = Math.max(0, Math.floor((length - query.length) / 2));
  const start = Math.max(0, snippet.toLowerCase().indexOf(query.toLowerCase()) - margin);
  return sliceWhole(snippet, start, start + length);
}

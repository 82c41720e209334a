import { expect, test } from "vitest";
import { begin, chatService, historyOf, say, textIn } from "./support.js";

async function listed(app, query = "") {
  const { starred, normal } = (await app.get(`/api/chat/list${query}`)).json.data;
  return [starred, normal].map((chats) => chats.map(({ id }) => id));
}

async function withChats(...ids) {
  const app = await chatService();
  for (const chatId of ids) await say(app, { chatId, message: "hi" });
  return app;
}

test("chats are listed by their start or their last message, the starred apart", async () => {
  const app = await withChats("old", "new", "dear", "old");
  await app.patch("/api/chat/dear", { star: true });
  expect(await listed(app)).toEqual([["dear"], ["new", "old"]]);
  expect(await listed(app, "?sort_by=msg")).toEqual([["dear"], ["old", "new"]]);
});

test("chats are deleted one by one, in bulk, or all at once", async () => {
  const app = await withChats("a/b ü", "c", "d", "e");
  await app.delete(`/api/chat/${encodeURIComponent("a/b ü")}`);
  await app.post("/api/chat/bulk-delete", ["c", "d", "absent"]);
  expect(await listed(app)).toEqual([[], ["e"]]);
  await app.delete("/api/chat/purge");
  expect(await historyOf(app, "e")).toBeNull();
});

test("deleting a chat ends its turn", async () => {
  const app = await chatService([{ text: "Once", end: "hang" }]);
  const stream = await begin(app, { chatId: "a", message: "hi" });
  await expect.poll(() => textIn(stream.events)).toBe("Once");
  await app.delete("/api/chat/a");
  await stream.ended;
  expect(await listed(app)).toEqual([[], []]);
});

test("search finds Chinese and Japanese text of any length, and takes % as text", async () => {
  const app = await chatService();
  await say(app, { chatId: "zh", message: "明天下午去图书馆" });
  await say(app, { chatId: "ja", message: "あした駅で会いましょう" });
  const search = async (query, max_length) =>
    (await app.post("/api/chat/search", { query, max_length })).json.data;

  const expected = { 图书馆: ["zh"], 下午: ["zh"], 书: ["zh"], 駅で: ["ja"], "%": [], "": [] };
  for (const [query, ids] of Object.entries(expected)) {
    expect((await search(query)).map(({ chat_id }) => chat_id)).toEqual(ids);
  }
  expect((await search("书", 3))[0].content_snippet).toBe("图书馆");
});

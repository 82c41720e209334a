import { expect, test } from "vitest";
import { project } from "../cli/support.js";

test("the chat shows usage, and compacts when asked", async () => {
  const { open, lastMessages } = await project(["Hello.", "They said hi.", "Again."]);
  const chat = open([]);
  await chat.enter("Hi");
  await chat.enter("/compact");
  await chat.enter("/usage");
  await chat.enter("More");
  await chat.shows(/Again\./);

  expect(chat.text()).toMatch(/11 tokens in \(4 cached\), 7 out · cost unknown/);
  expect(chat.text()).toMatch(/They said hi\..*This thread +22 tokens in/s);
  expect(lastMessages()).toEqual([expect.stringMatching(/They said hi\..*More$/s)]);
});

import type { UsageFilter } from "./api.js";
import { MoorageError } from "./core/errors.js";
import type { Span } from "./store/spending.js";
import type { Store } from "./store/store.js";
import { checkThreadId } from "./store/threads.js";

const EVER = "0000-01-01";

/** Checks a filter, since a slip in one would otherwise read as nothing spent. */
export async function spanOf(store: Store, user: string, filter: UsageFilter): Promise<Span> {
  const { threadId, since = EVER } = filter;
  if (threadId === undefined) {
    if (isDay(since)) return { since };
    throw new MoorageError("usage", '"since" is a day, written as YYYY-MM-DD.');
  }
  if (filter.since !== undefined) {
    throw new MoorageError("usage", 'A thread is counted whole. Leave out the thread or "since".');
  }
  checkThreadId(threadId);
  if (await store.threads.get({ user, id: threadId })) return { threadId };
  throw new MoorageError("not_found", `There is no thread "${threadId}".`);
}

function isDay(text: string): boolean {
  return new Date(text).toJSON() === `${text}T00:00:00.000Z`;
}

// A turn's way to the front of its thread's queue.
import { MoorageError } from "../core/errors.js";
import { abortable } from "../core/waiting.js";
import type { Store } from "../store/store.js";
import { hasEnded, type NewTurn, type TurnRecord } from "../store/turns.js";
import { Stop } from "./stop.js";
import type { LiveTurn, Turn } from "./turn.js";

export interface Claimant {
  readonly store: Store;
  readonly turn: NewTurn;
  readonly lease: string;
  readonly live: LiveTurn;
  /** Runs an earlier turn that nobody else is running. */
  overtake(turn: TurnRecord): Turn;
}

type Outcome = TurnRecord | "moved" | "blocked" | undefined;

/** The turn as it stands once it is first in its queue and ours. Undefined if it has ended. */
export async function waitInQueue(claimant: Claimant): Promise<TurnRecord | undefined> {
  const { store, turn, live } = claimant;
  for await (const _ of store.changes.about(turn.thread, live.signal)) {
    let outcome: Outcome;
    do outcome = await moveUp(claimant);
    while (outcome === "moved");
    if (outcome !== "blocked") return outcome;
  }
}

async function moveUp(claimant: Claimant): Promise<Outcome> {
  const { store, turn, lease } = claimant;
  const queue = await store.turns.queue(turn.thread);
  const [first] = queue;
  const own = queue.find(({ id }) => id === turn.id);
  if (!first || !own) return undefined;

  if (own.lease !== lease) {
    if (await store.leases.isLive(own.lease)) return "blocked";
    await store.turns.claim(own, lease);
    return "moved";
  }
  // One that has begun may have calls to close, which takes its journal.
  if (own.isAborted && own.opening) throw new Stop("aborted");
  if (own === first) return own;
  if (await store.leases.isLive(first.lease)) return "blocked";
  await finishEarlier(claimant, first);
  return "moved";
}

async function finishEarlier({ store, live, overtake }: Claimant, seen: TurnRecord): Promise<void> {
  live.signal.throwIfAborted();
  // Its lease may be gone only because it has ended since it was read.
  const earlier = await store.turns.get(seen.id);
  if (!earlier || hasEnded(earlier.status) || earlier.lease !== seen.lease) return;
  const message =
    earlier.status === "waiting"
      ? "An earlier turn was waiting for an answer. Its question is withdrawn."
      : "An earlier turn of this thread was interrupted, and is finished first.";
  live.emit({ type: "notice", message });
  await abortable(overtake(earlier).text(), live.signal).catch((error) => {
    // How the earlier turn went is its own affair, unless it could not leave the queue.
    const isStoreFailure = error instanceof MoorageError && error.code === "store";
    if (error instanceof Stop || isStoreFailure) throw error;
  });
}

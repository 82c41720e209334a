import type { Catalog } from "../catalog/catalog.js";
import type { ModelChoice, Settings } from "../config/settings.js";
import type { ThreadMessage } from "../core/messages.js";
import type { Bell } from "../core/waiting.js";
import type { Models } from "../models/models.js";
import type { Journal } from "../store/journal.js";
import type { Store } from "../store/store.js";
import type { TurnRecord } from "../store/turns.js";
import type { TurnEvent } from "./events.js";

/** The parts of a host that turns run on. */
export interface Services {
  readonly settings: Settings;
  readonly models: Models;
  readonly catalog: Catalog;
  readonly store: Store;
}

/** What holds for one run of a turn, and is not stored with it. */
export interface RunOptions {
  /** Someone answers questions as they come. Otherwise a question ends the run as `waiting`. */
  attended?: boolean;
  /** A later turn is queued, and a question would block it: the turn is aborted instead. */
  overtaken?: boolean;
  /** Over the turn's stored choice, which can only be a name. */
  model?: ModelChoice;
}

/** One run of a turn: from its start, or from wherever the store says that it stopped. */
export interface Run extends Services, RunOptions {
  readonly turn: TurnRecord;
  readonly journal: Journal;
  readonly signal: AbortSignal;
  /** Rings when this process answers a question or lets go of a turn. */
  readonly changes: Bell;
  emit(event: TurnEvent): void;
}

/** How soon a change made by another process is noticed. */
export const POLL_MS = 200;

/** The messages that the turn itself has added, which are always the last of the branch. */
export function messagesOfTurn(
  branch: readonly ThreadMessage[],
  turnId: string,
): readonly ThreadMessage[] {
  return branch.slice(branch.findLastIndex((message) => message.turnId !== turnId) + 1);
}

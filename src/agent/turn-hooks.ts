import type { HookedTurn, Occasion } from "../config/sections/hooks.js";
import { messageOf } from "../core/errors.js";
import type { NewTurn } from "../store/turns.js";
import type { RunOptions, Services } from "./context.js";
import type { LiveTurn } from "./turn.js";

interface HookedRun {
  turn: NewTurn;
  options: RunOptions;
  live: LiveTurn;
}

/** For a turn that is not stored yet. Rejects if a hook refuses its message. */
export async function beforeTurn({ settings }: Services, run: HookedRun): Promise<void> {
  const message = run.turn.opening?.message;
  if (!message) return;
  const occasion = { ...occasionOf(run), signal: run.live.signal };
  for (const hooks of settings.hooks) await hooks.beforeTurn?.(message, occasion);
}

/** Never rejects. These hooks get no signal, since they also hear of a turn that was aborted. */
export async function afterTurn(
  { settings }: Services,
  run: HookedRun,
  ending: Omit<HookedTurn, "turnId">,
): Promise<void> {
  const occasion = occasionOf(run);
  for (const hooks of settings.hooks) {
    await hooks
      .afterTurn?.({ ...ending, turnId: run.turn.id }, occasion)
      .catch((error: unknown) => occasion.onNotice?.(messageOf(error)));
  }
}

function occasionOf({ turn, options, live }: HookedRun): Occasion {
  return {
    session: turn.thread.id,
    model: options.model ?? turn.options.model,
    onNotice: (message) => live.emit({ type: "notice", message }),
  };
}

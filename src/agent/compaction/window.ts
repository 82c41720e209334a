import type { Settings } from "../../config/settings.js";
import { listedWindowOf } from "../../models/facts.js";
import type { Model } from "../../models/model.js";
import type { Compaction } from "../../store/compactions.js";
import type { Run } from "../context.js";

/** No model has less, so an overflow below this has some other cause. */
export const SMALLEST_WINDOW = 2048;

export function modelOf({ services, turn, model }: Run): Promise<Model> {
  return services.models.get(model ?? turn.options.model, turn.options.modelOptions);
}

/** The model's context in tokens, as far as it is known in this thread. Otherwise infinite. */
export async function windowOf(
  model: Model,
  { learnt }: Compaction,
  settings: Settings,
): Promise<number> {
  const { name, contextWindow } = model;
  if (learnt?.model === name && learnt.configured === contextWindow) return learnt.tokens;
  return contextWindow ?? (await listedWindowOf(name, settings)) ?? Number.POSITIVE_INFINITY;
}

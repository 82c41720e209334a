// What a front end shows a person before a local model can run, and fetches if they agree.
import type { ModelChoice, ModelSettings, Settings } from "../../config/settings.js";
import { embedderNeeds } from "./embedder.js";
import { LOCAL, localSourceOf } from "./local-models.js";
import type { Need } from "./needs.js";
import { DEFAULT_WEIGHTS, weightsNeeds } from "./weights.js";

export const DEFAULT_LOCAL_MODEL = `${LOCAL}/${DEFAULT_WEIGHTS}`;

/** To be obtained in order. Empty if the model is ready, or is not local. */
export async function modelNeeds(
  choice: ModelChoice | undefined,
  settings: ModelSettings,
): Promise<Need[]> {
  const source = localSourceOf(choice, settings);
  return source ? weightsNeeds(source, settings) : [];
}

/** Empty if the embeddings of tool search are ready, or are not local. */
export function searchNeeds(settings: Settings): Need[] {
  return localSourceOf(settings.toolSearch.embeddings, settings) ? embedderNeeds(settings) : [];
}

/** Whether the default was fetched earlier, and so can be used when no model is named. */
export async function hasDefaultModel(settings: ModelSettings): Promise<boolean> {
  if (!localSourceOf(DEFAULT_LOCAL_MODEL, settings)) return false;
  return (await modelNeeds(DEFAULT_LOCAL_MODEL, settings)).length === 0;
}

import { modelNamesIn, parseModelName } from "../../config/model-name.js";
import type { Settings } from "../../config/settings.js";
import type { JsonObject } from "../../core/json.js";
import type { Runtime } from "../../runtime.js";

/** The one that answers by default comes first. Empty when there is none. */
export async function listModels({ models, settings }: Runtime): Promise<JsonObject[]> {
  const first = await models.get().then(
    ({ name }) => [name],
    () => [],
  );
  const ids = new Set<string>();
  return [...new Set([...first, ...modelNamesIn(settings)])].map((name) => {
    const { provider = "", model } = parseModelName(name);
    const id = ids.has(model) ? name : model;
    ids.add(id);
    return { id, object: "model", created: 0, owned_by: provider };
  });
}

/**
 * The model that a request means, or undefined for the default. Many clients insist on a name of
 * OpenAI's, so an unknown one is no error.
 */
export function chosenModel(wanted: string, settings: Settings): string | undefined {
  const names = modelNamesIn(settings);
  const listed = names.find((name) => name === wanted || parseModelName(name).model === wanted);
  if (listed) return listed;
  const { provider } = parseModelName(wanted);
  return provider && Object.hasOwn(settings.providers, provider) ? wanted : undefined;
}

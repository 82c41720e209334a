import type { ModelSettings } from "./settings.js";

export interface ModelName {
  /** Absent when the name has no separator. */
  provider?: string;
  model: string;
}

/** Splits at the first `/` or `:`, since a model's own name may hold either. */
export function parseModelName(name: string): ModelName {
  const at = name.search(/[/:]/);
  return at < 0 ? { model: name } : { provider: name.slice(0, at), model: name.slice(at + 1) };
}

/** Every model that the config names. */
export function modelNamesIn({ model, fallbackModels, models }: ModelSettings): string[] {
  const choices = [model, ...fallbackModels, ...Object.keys(models)];
  return choices.filter((choice) => typeof choice === "string").filter((name) => name !== "*");
}

// One model as Dive's routes describe it.
import * as z from "zod";
import { fieldOf } from "../../../config/edit/draft.js";
import { type JsonObject, mapValues } from "../../../core/json.js";

const ENTRY_DEFAULTS = {
  modelProvider: "openai",
  maxTokens: null,
  apiKey: null,
  configuration: null,
  azureEndpoint: null,
  azureDeployment: null,
  apiVersion: null,
  active: true,
  checked: false,
  toolsInPrompt: false,
};

const CONFIGURATION_DEFAULTS = {
  baseURL: null,
  skipTlsVerify: null,
  temperature: null,
  topP: null,
};

/** A number may also be a placeholder, since entries are read back as they are written. */
const amount = z.union([z.number().min(0), z.string().includes("${")]).nullish();

export const modelEntry = z.looseObject({
  modelProvider: z.string().min(1).optional(),
  model: z.string().min(1),
  apiKey: z.string().nullish(),
  maxTokens: amount,
  toolsInPrompt: z.boolean().nullish(),
  configuration: z
    .looseObject({ baseURL: z.string().nullish(), temperature: amount, topP: amount })
    .nullish(),
});

export function showEntry(entry: JsonObject): JsonObject {
  const shown = withDefaults(entry, ENTRY_DEFAULTS);
  const configuration =
    shown.configuration && withDefaults(shown.configuration, CONFIGURATION_DEFAULTS);
  return { ...shown, configuration };
}

/** Dive reads `api_key` as well as `apiKey`, and answers with the second. */
function withDefaults(written: unknown, defaults: JsonObject): JsonObject {
  const field = fieldOf(written);
  const spellings = Object.keys(defaults).map((key) => field.spellingOf(key));
  const others = field.without(spellings).entries.map(([key, { value }]) => [key, value]);
  const known = mapValues(defaults, (fallback, key) => field.find(key).value ?? fallback);
  return { ...Object.fromEntries(others), ...known };
}

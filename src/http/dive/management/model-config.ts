import * as z from "zod";
import { withoutUnset } from "../../../config/edit/change.js";
import type { Draft } from "../../../config/edit/draft.js";
import { readModels, replaceModels, setSwitches } from "../../../config/edit/models.js";
import type { Settings } from "../../../config/settings.js";
import { type JsonObject, mapValues } from "../../../core/json.js";
import { route } from "../../route.js";
import { saveConfig } from "../../save-config.js";
import { success } from "../wire.js";
import { modelEntry, showEntry } from "./model-entry.js";
import { showConfig } from "./show-config.js";

const embedding = z.object({
  provider: z.string().nullish(),
  model: z.string().nullish(),
  embed_dims: z.int().nullish(),
  api_key: z.string().nullish(),
});

const NO_EMBEDDING = { provider: null, model: null, embed_dims: null, api_key: null };

const FORM_FIELDS = {
  modelProvider: formField("Whose API the model speaks", true, "", "openai"),
  model: formField("The provider's name for the model", true, "gpt-4o-mini", null),
  apiKey: formField("The key that the provider asks for", false, "", "YOUR_API_KEY"),
  baseURL: formField("The API's address, if it is not the provider's usual one", false, "", ""),
};

export const modelConfigRoutes = [
  route({
    method: "GET",
    path: "/api/config/model",
    summary: "Read the models' settings, with no variable expanded",
    access: "admin",
    handle: ({ service }) =>
      showConfig(service, (draft) => ({ config: showModels(draft, service.runtime.settings) })),
  }),
  route({
    method: "POST",
    path: "/api/config/model",
    summary: "Save one model's settings, and choose it",
    access: "admin",
    body: z.object({
      provider: z.string().min(1),
      modelSettings: modelEntry,
      enableTools: z.boolean(),
    }),
    async handle({ service, body: { provider, modelSettings, enableTools } }) {
      await saveConfig(service, (draft) => {
        const configs = { ...readModels(draft)?.configs, [provider]: withoutUnset(modelSettings) };
        replaceModels(draft, { activeProvider: provider, configs });
        setSwitches(draft, { enableTools });
      });
      return success();
    },
  }),
  route({
    method: "POST",
    path: "/api/config/model/replaceAll",
    summary: "Replace the settings of all models",
    access: "admin",
    body: z.object({
      activeProvider: z.string().min(1),
      enableTools: z.boolean(),
      configs: z.record(z.string().min(1), modelEntry).default({}),
      embedConfig: embedding.nullish(),
      disableDiveSystemPrompt: z.boolean().optional(),
      enableLocalTools: z.boolean().optional(),
    }),
    async handle({ service, body }) {
      const { activeProvider, enableTools, disableDiveSystemPrompt, enableLocalTools } = body;
      const embedConfig = body.embedConfig ? withoutUnset(body.embedConfig) : undefined;
      await saveConfig(service, (draft) => {
        replaceModels(draft, { activeProvider, configs: mapValues(body.configs, withoutUnset) });
        setSwitches(draft, { enableTools, disableDiveSystemPrompt, enableLocalTools, embedConfig });
      });
      return success();
    },
  }),
  route({
    method: "POST",
    path: "/api/config/model-embedding",
    summary: "Save the settings of the embedding model that ranks tool search",
    access: "admin",
    body: embedding,
    async handle({ service, body }) {
      await saveConfig(service, (draft) => setSwitches(draft, { embedConfig: withoutUnset(body) }));
      return success();
    },
  }),
  route({
    method: "GET",
    path: "/api/config/model/interface",
    summary: "Describe the fields of a form for a model's settings",
    access: "admin",
    handle: () => success({ interface: { model_settings: FORM_FIELDS } }),
  }),
];

function showModels(draft: Draft, { dive, servers }: Settings): JsonObject | null {
  const choices = readModels(draft);
  if (!choices) return null;
  const embedConfig = draft.get("embedConfig");
  return {
    activeProvider: choices.activeProvider,
    enableTools: dive?.enableTools ?? true,
    configs: mapValues(choices.configs, showEntry),
    embedConfig: embedConfig ? { ...NO_EMBEDDING, ...embedConfig } : null,
    disableDiveSystemPrompt: dive?.disableSystemPrompt ?? false,
    enableLocalTools: servers.some((each) => each.kind === "builtin" && each.builtin === "local"),
  };
}

function formField(
  description: string,
  required: boolean,
  preset: string,
  placeholder: string | null,
): JsonObject {
  return { type: "string", description, required, default: preset, placeholder, properties: null };
}

import type { JsonObject } from "../core/json.js";
import { providerOf, textOrFile } from "./dialects/mcphost.js";
import { Field } from "./field.js";
import { absolutePath } from "./folders.js";
import type { Overrides } from "./load-options.js";
import { type ReadContext, readOptional, text } from "./shape.js";
import { readTextFile } from "./text-file.js";

/** Comes before the config is checked, so that a flag can stand in for a faulty value. */
export function applyOverrides(config: Field, overrides: Overrides, context: ReadContext): Field {
  const origin = { baseDir: context.cwd, verbatim: true };
  const flag = (name: string, value: unknown): Field => new Field(value, origin, [name]);
  const layer: JsonObject = {
    model: flag("--model", overrides.model),
    systemPrompt: systemPrompt(overrides, context),
  };

  const steps = flag("--max-steps", overrides.maxSteps);
  if (steps.isSet) layer.limits = { steps };

  const baseUrl = flag("--provider-url", overrides.providerUrl);
  const apiKey = flag("--provider-api-key", overrides.providerApiKey);
  if (baseUrl.isSet || apiKey.isSet) {
    const model = overrides.model ?? readOptional(text, config.find("model"), context);
    layer.providers = { [providerOf(model)]: { baseUrl, apiKey } };
  }

  const maxTokens = flag("--max-tokens", overrides.maxTokens);
  const temperature = flag("--temperature", overrides.temperature);
  if (maxTokens.isSet || temperature.isSet) {
    const names = ["*", ...config.get("models").keys];
    layer.models = Object.fromEntries(names.map((name) => [name, { maxTokens, temperature }]));
  }
  return new Field(layer, origin).over(config);
}

function systemPrompt(overrides: Overrides, { cwd, env }: ReadContext): string | undefined {
  if (overrides.systemPrompt) return textOrFile(overrides.systemPrompt, cwd, env);
  if (!overrides.promptFile) return undefined;
  return readTextFile(absolutePath(overrides.promptFile, cwd, env)).trim();
}

// What a client is told of a server's contents.
import type { CompleteRequestParams, PromptArgument } from "@modelcontextprotocol/client";
import { isObject, type JsonObject } from "../../core/json.js";
import type { Listings, SourceInfo } from "../../core/source.js";
import type { Contents, ResourceEntry } from "./contents.js";
import type { Described } from "./definitions.js";

export function infoOf(contents: Contents): Omit<SourceInfo, "transport"> {
  const { name, version = "0.0.0", instructions, resources, prompts } = contents;
  const capabilities = {
    tools: {},
    logging: {},
    ...(resources.size > 0 && { resources: {}, completions: {} }),
    ...(prompts.size > 0 && { prompts: {}, completions: {} }),
  };
  return { implementation: { name, version }, instructions, capabilities };
}

export function listingsOf({ tools, prompts, resources }: Contents): Listings {
  const all = [...resources.values()];
  return {
    tools: [...tools.values()].map(({ listing }) => listing),
    prompts: [...prompts.values()].map(({ definition, input }) => ({
      ...labelsOf(definition),
      arguments: argumentsOf(input.json),
    })),
    resources: all
      .filter(({ template }) => template.isFixed)
      .map((entry) => ({ ...resourceLabelsOf(entry), uri: entry.definition.uri })),
    resourceTemplates: all
      .filter(({ template }) => !template.isFixed)
      .map((entry) => ({ ...resourceLabelsOf(entry), uriTemplate: entry.definition.uri })),
  };
}

/** An argument's `enum` gives its completions. */
export function completionsOf(
  { prompts, resources }: Contents,
  { ref, argument }: CompleteRequestParams,
): string[] {
  const entry =
    ref.type === "ref/prompt"
      ? prompts.get(ref.name)
      : [...resources.values()].find(({ definition }) => definition.uri === ref.uri);
  const choices = entry && fieldsOf(entry.input.json).get(argument.name)?.enum;
  if (!Array.isArray(choices)) return [];
  return choices.map(String).filter((choice) => choice.startsWith(argument.value));
}

function labelsOf({ name, title, description }: Described): Described {
  return { name, title, description };
}

function resourceLabelsOf({ definition }: ResourceEntry): Described & { mimeType?: string } {
  return { ...labelsOf(definition), mimeType: definition.mimeType };
}

function argumentsOf(schema: JsonObject): PromptArgument[] {
  return [...fieldsOf(schema)].map(([name, { description }]) => ({
    name,
    description: typeof description === "string" ? description : undefined,
    required: Array.isArray(schema.required) && schema.required.includes(name),
  }));
}

function fieldsOf({ properties }: JsonObject): Map<string, JsonObject> {
  const fields = Object.entries(isObject(properties) ? properties : {});
  return new Map(fields.map(([name, field]) => [name, isObject(field) ? field : {}]));
}

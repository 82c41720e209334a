import MiniSearch from "minisearch";
import { isObject } from "../core/json.js";
import type { CatalogTool } from "./tool.js";

const UNSPACED_RUN = /([\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}ー]+)/u;
const CAMEL_HUMP = /(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu;
const WORD = /[\p{L}\p{M}\p{N}]+/gu;

/** Ranks tools by the words of their names, descriptions and parameters. */
export class ToolSearch {
  readonly #tools: readonly CatalogTool[];
  readonly #index = new MiniSearch({
    fields: ["name", "server", "description", "parameters"],
    tokenize,
    searchOptions: { boost: { name: 2, parameters: 0.5 }, prefix: (term) => term.length > 3 },
  });

  constructor(tools: readonly CatalogTool[]) {
    this.#tools = tools;
    this.#index.addAll(
      tools.map(({ server, definition }, id) => ({
        id,
        server,
        name: definition.name,
        description: definition.description,
        parameters: parameterText(definition.inputSchema.properties),
      })),
    );
  }

  find(query: string, server?: string): CatalogTool[] {
    const ranked = this.#index.search(query).flatMap(({ id }) => this.#tools[id as number] ?? []);
    return server === undefined ? ranked : ranked.filter((tool) => tool.server === server);
  }
}

function parameterText(properties: unknown): string {
  if (!isObject(properties)) return "";
  return Object.entries(properties)
    .flatMap(([name, schema]) => [name, isObject(schema) ? schema.description : ""])
    .join(" ");
}

function tokenize(text: string): string[] {
  return text
    .split(UNSPACED_RUN)
    .flatMap((run) => (UNSPACED_RUN.test(run) ? pairsOf([...run]) : wordsOf(run)));
}

function wordsOf(text: string): string[] {
  return text.replace(CAMEL_HUMP, " ").match(WORD) ?? [];
}

/** Overlapping pairs stand in for words in scripts that do not separate them. */
function pairsOf(characters: string[]): string[] {
  if (characters.length === 1) return characters;
  return characters.slice(1).map((character, index) => characters[index] + character);
}

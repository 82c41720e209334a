import MiniSearch from "minisearch";
import { isObject } from "../../core/json.js";
import type { CatalogTool } from "../tool.js";
import type { Scores } from "./scores.js";
import { isPrefix, isStopTerm, termsOf } from "./terms.js";

/** Stop words count only in names, to break ties such as that of `turn_on` and `turn_off`. */
const STOP_WEIGHT = 0.1;

/** Scores tools by the words of their names, descriptions and parameters, with BM25. */
export class WordIndex {
  readonly #size: number;
  readonly #index = new MiniSearch({
    fields: ["name", "server", "description", "parameters"],
    tokenize: termsOf,
    processTerm: (term, field) => (isStopTerm(term) && field !== "name" ? null : term),
    searchOptions: {
      tokenize: (query) => [...new Set(termsOf(query))],
      processTerm: (term) => term,
      boost: { name: 2, parameters: 0.5 },
      boostTerm: (term) => (isStopTerm(term) ? STOP_WEIGHT : 1),
      prefix: isPrefix,
    },
  });

  constructor(tools: readonly CatalogTool[]) {
    this.#size = tools.length;
    this.#index.addAll(
      tools.map(({ server, definition }, id) => ({
        id,
        server,
        name: definition.name,
        description: [definition.title, definition.description].join(" "),
        parameters: parameterText(definition.inputSchema.properties),
      })),
    );
  }

  /** 0 for a tool that has none of the query's words. */
  score(query: string): Scores {
    const scores = new Float64Array(this.#size);
    for (const { id, score, queryTerms } of this.#index.search(query)) {
      // MiniSearch multiplies by the number of terms found, which favours long descriptions.
      scores[id] = score / queryTerms.length;
    }
    return scores;
  }
}

function parameterText(properties: unknown): string {
  if (!isObject(properties)) return "";
  return Object.entries(properties)
    .flatMap(([name, schema]) => [name, isObject(schema) ? schema.description : ""])
    .filter((text) => typeof text === "string")
    .join(" ");
}

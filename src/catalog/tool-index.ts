import type { Settings } from "../config/settings.js";
import { sliceWhole } from "../core/text.js";
import { spelledName } from "./names.js";
import { isForbidden, namesTool } from "./policy.js";
import type { Meanings } from "./search/meanings.js";
import { blend } from "./search/scores.js";
import type { WordIndex } from "./search/words.js";
import type { CatalogTool } from "./tool.js";

const LONGEST_QUERY = 1000;

export interface SearchOptions {
  limit?: number;
  /** Ranks all the tools of this server, even those that share no word with the query. */
  server?: string;
}

/** The catalog's tools at one moment. It never changes, so what is derived from it can be kept. */
export class ToolIndex {
  /** All but those that a rule denies, in the order of the config. */
  readonly offered: readonly CatalogTool[];
  /** Those of `offered` that stand beside search. */
  readonly pinned: readonly CatalogTool[];
  readonly #byName: ReadonlyMap<string, CatalogTool>;
  readonly #meanings: Meanings | undefined;
  #words: Promise<WordIndex> | undefined;

  constructor(
    tools: readonly CatalogTool[],
    { permissions, toolSearch }: Pick<Settings, "permissions" | "toolSearch">,
    meanings?: Meanings,
  ) {
    this.#byName = new Map(tools.map((tool) => [tool.name, tool]));
    this.#meanings = meanings;
    this.offered = [...this.#byName.values()].filter((tool) => !isForbidden(tool, permissions));
    this.pinned = this.offered.filter((tool) =>
      toolSearch.pinned?.some((pattern) => namesTool(pattern, tool)),
    );
  }

  /** Why the configured embeddings are not in use, if they have failed. */
  get searchProblem(): string | undefined {
    return this.#meanings?.problem;
  }

  get(name: string): CatalogTool | undefined {
    return this.#byName.get(name);
  }

  /** The tools that a name can mean when it is spelt as the config or a server spells it. */
  candidatesFor(name: string): CatalogTool[] {
    return [...this.#byName.values()].filter(
      ({ server, definition }) =>
        definition.name === name || spelledName(server, definition.name) === name,
    );
  }

  /** Embeds the tools, if that is configured. A search need not wait for it. Never rejects. */
  async prepareSearch(): Promise<void> {
    await this.#meanings?.prepare(this.offered);
  }

  /** Best match first. A tool whose name is the query leads. */
  async search(written: string, { limit, server }: SearchOptions = {}): Promise<CatalogTool[]> {
    const query = sliceWhole(written.trim(), 0, LONGEST_QUERY);
    this.#words ??= import("./search/words.js").then(
      ({ WordIndex }) => new WordIndex(this.offered),
    );
    const byMeaning = query ? await this.#meanings?.score(this.offered, query) : undefined;
    const byWords = (await this.#words).score(query);
    const scores = byMeaning ? blend(byWords, byMeaning) : byWords;
    return this.offered
      .map((tool, index) => {
        const isNamed = tool.name === query || tool.definition.name === query;
        return { tool, score: isNamed ? Number.MAX_VALUE : (scores[index] ?? 0) };
      })
      .filter(({ tool, score }) => (server === undefined ? score > 0 : tool.server === server))
      .sort((one, other) => other.score - one.score)
      .slice(0, limit)
      .map(({ tool }) => tool);
  }
}

import type { Permissions } from "../config/sections/permissions.js";
import { spelledName } from "./names.js";
import { isForbidden } from "./policy.js";
import type { ToolSearch } from "./search.js";
import type { CatalogTool } from "./tool.js";

export interface SearchOptions {
  limit?: number;
  server?: string;
}

/** The catalog's tools at one moment. It never changes, so what is derived from it can be kept. */
export class ToolIndex {
  /** All but those that a rule denies, in the order of the config. */
  readonly offered: readonly CatalogTool[];
  readonly #byName: ReadonlyMap<string, CatalogTool>;
  #search: Promise<ToolSearch> | undefined;

  constructor(tools: readonly CatalogTool[], permissions: Permissions) {
    this.#byName = new Map(tools.map((tool) => [tool.name, tool]));
    this.offered = [...this.#byName.values()].filter((tool) => !isForbidden(tool, permissions));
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

  /** Best match first. */
  async search(query: string, options: SearchOptions = {}): Promise<CatalogTool[]> {
    this.#search ??= import("./search.js").then(({ ToolSearch }) => new ToolSearch(this.offered));
    return (await this.#search).find(query, options.server).slice(0, options.limit);
  }
}

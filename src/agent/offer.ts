import type { CatalogTool } from "../catalog/tool.js";
import type { ToolIndex } from "../catalog/tool-index.js";
import type { Limits } from "../config/settings.js";
import type { Message } from "../core/messages.js";
import type { Model, OfferedTool } from "../models/model.js";
import { hasCutResult, READ_RESULT } from "./long-results.js";
import { CALL_TOOL, describeSearch } from "./tool-search.js";

const CHARACTERS_PER_TOKEN = 4;
/** The share of a model's context that tool definitions may fill. */
const CONTEXT_SHARE = 0.1;

/** The ways to offer one index. Lists keep their identity, so that models convert each once. */
class Offers {
  readonly tokens: number;
  readonly #all: readonly OfferedTool[];
  readonly #search: readonly OfferedTool[];
  readonly #withReader = new Map<readonly OfferedTool[], readonly OfferedTool[]>();

  constructor(tools: readonly CatalogTool[]) {
    this.#all = tools.map(({ name, definition: { description, inputSchema } }) => ({
      name,
      description,
      inputSchema,
    }));
    this.#search = [describeSearch(tools), CALL_TOOL];
    this.tokens = JSON.stringify(this.#all).length / CHARACTERS_PER_TOKEN;
  }

  get(bySearch: boolean, withReader: boolean): readonly OfferedTool[] {
    const tools = bySearch ? this.#search : this.#all;
    if (!withReader) return tools;
    const extended = this.#withReader.get(tools) ?? [...tools, READ_RESULT];
    this.#withReader.set(tools, extended);
    return extended;
  }
}

const offersByIndex = new WeakMap<ToolIndex, Offers>();

/** The catalog's tools, or search in their place when they are too many for the model. */
export function offerTools(
  index: ToolIndex,
  messages: readonly Message[],
  model: Model,
  limits: Limits,
): readonly OfferedTool[] {
  const offers = offersByIndex.get(index) ?? new Offers(index.offered);
  offersByIndex.set(index, offers);
  const withReader = hasCutResult(messages);
  const isTooMany = index.offered.length + Number(withReader) > limits.offeredTools;
  const isTooLong =
    offers.tokens > (model.contextWindow ?? Number.POSITIVE_INFINITY) * CONTEXT_SHARE;
  return offers.get(isTooMany || isTooLong, withReader);
}

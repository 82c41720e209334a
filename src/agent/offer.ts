// What a model is told of the catalog: tools, and the instructions of their servers.
import type { Catalog } from "../catalog/catalog.js";
import { offers } from "../catalog/content.js";
import type { Server } from "../catalog/server.js";
import type { ToolIndex } from "../catalog/tool-index.js";
import { sliceWhole } from "../core/text.js";
import type { Model, OfferedTool } from "../models/model.js";
import { estimateTokens } from "./compaction/tokens.js";
import { hasTools, type Run } from "./context.js";
import { READ_RESULT } from "./long-results.js";
import { describeResourceTools } from "./resources.js";
import { asOffered, CALL_TOOL, describeSearch } from "./tool-search.js";

/** The share of a model's context that tool definitions may fill. */
const CONTEXT_SHARE = 0.1;
const LONGEST_INSTRUCTIONS = 8000;

export interface Offer {
  tools: readonly OfferedTool[];
  instructions: readonly string[];
}

/** The two ways to offer one index. Lists keep their identity, so that models convert each once. */
interface Offers {
  whole: Offer;
  /** Of the whole. */
  tokens: number;
  bySearch: Offer;
}

const offersByIndex = new WeakMap<ToolIndex, Offers>();
const withReader = new WeakMap<readonly OfferedTool[], readonly OfferedTool[]>();
const warned = new WeakSet<Run>();

/** The whole catalog, or search in its place when it is too much for the model. */
export function offerOf(run: Run, index: ToolIndex, model: Model, needsReader: boolean): Offer {
  const { services, turn } = run;
  const { callerTools = [] } = turn.options;
  if (!hasTools(run)) return { tools: callerTools, instructions: [] };
  const { whole, tokens, bySearch } = offersByIndex.get(index) ?? offersOf(index, services.catalog);

  const count = whole.tools.length + callerTools.length + Number(needsReader);
  const room = (model.contextWindow ?? Number.POSITIVE_INFINITY) * CONTEXT_SHARE;
  const offer = count > services.settings.limits.offeredTools || tokens > room ? bySearch : whole;
  if (offer === bySearch) prepareSearch(run, index);
  const tools = needsReader ? addReader(offer.tools) : offer.tools;
  if (callerTools.length === 0) return { ...offer, tools };
  const isShadowed = ({ name }: OfferedTool): boolean => callerTools.some((t) => t.name === name);
  return { ...offer, tools: [...callerTools, ...tools.filter((tool) => !isShadowed(tool))] };
}

/** Embeddings are made while the model thinks. A turn is told once if they have failed. */
function prepareSearch(run: Run, index: ToolIndex): void {
  index.prepareSearch();
  const message = index.searchProblem;
  if (!message || warned.has(run)) return;
  warned.add(run);
  run.emit({ type: "notice", message });
}

function offersOf(index: ToolIndex, { servers }: Catalog): Offers {
  const catalogTools = index.offered.map(asOffered);
  const withResources = servers.filter((server) => offers(server, "resources"));
  const resourceTools = describeResourceTools(withResources.map(({ name }) => name));
  const withTools = new Set(index.offered.map(({ server }) => server));
  const inUse = servers.filter(({ name }) => withTools.has(name));
  // With search, only Moorage's own instructions stay: those of all servers would be too long.
  const own = inUse.filter(({ settings }) => settings.kind === "builtin");
  const result: Offers = {
    whole: {
      tools: [...catalogTools, ...resourceTools],
      instructions: inUse.flatMap(instructionsOf),
    },
    tokens: estimateTokens(JSON.stringify(catalogTools)),
    bySearch: {
      tools: [
        describeSearch(index.offered),
        CALL_TOOL,
        ...index.pinned.map(asOffered),
        ...resourceTools,
      ],
      instructions: own.flatMap(instructionsOf),
    },
  };
  offersByIndex.set(index, result);
  return result;
}

function instructionsOf({ name, info, settings }: Server): string[] {
  const text = info?.instructions?.trim();
  if (!text) return [];
  if (settings.kind === "builtin") return [text];
  return [`The server "${name}" says of its tools:\n${sliceWhole(text, 0, LONGEST_INSTRUCTIONS)}`];
}

function addReader(tools: readonly OfferedTool[]): readonly OfferedTool[] {
  const extended = withReader.get(tools) ?? [...tools, READ_RESULT];
  withReader.set(tools, extended);
  return extended;
}

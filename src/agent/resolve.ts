import type { Lookup } from "../catalog/catalog.js";
import { type JsonObject, parseJson } from "../core/json.js";
import type { ToolCallPart } from "../core/messages.js";
import type { Run } from "./context.js";
import { READ_RESULT, resultReader } from "./long-results.js";
import { CALL_TOOL, type Request, SEARCH_TOOLS, searchTools, unwrapCall } from "./tool-search.js";

/** What a model's call means: the tool and its arguments, or why it cannot be made. */
export async function resolveCall(run: Run, call: ToolCallPart): Promise<Request & Lookup> {
  const written = { name: call.name, args: parseJson(call.arguments) as JsonObject };
  if (call.problem) return { ...written, problem: call.problem };

  const request = call.name === CALL_TOOL.name ? unwrapCall(written.args) : written;
  if (!request) {
    return { ...written, problem: 'call_tool takes a "name", and an object as "arguments".' };
  }
  return { ...request, ...(await lookUp(run, request.name)) };
}

async function lookUp(run: Run, name: string): Promise<Lookup> {
  if (name === SEARCH_TOOLS.name) return { tool: searchTools(run.catalog) };
  if (name === READ_RESULT.name) return { tool: resultReader(run) };
  return run.catalog.find(name, run.signal);
}

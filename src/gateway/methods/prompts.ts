import type { CompleteRequestParams } from "@modelcontextprotocol/client";
import { spelledName } from "../../catalog/names.js";
import type { Server } from "../../catalog/server.js";
import type { JsonObject } from "../../core/json.js";
import { perform } from "../calls/perform.js";
import { invalidParams, objectParam, textParam } from "../protocol.js";
import type { ClientRequest } from "../request.js";
import { atOwner } from "./resources.js";
import { contentOf, gather } from "./servers.js";

export async function listPrompts(request: ClientRequest): Promise<JsonObject> {
  const { access, only } = request.view;
  const prompts = (await gather(request, "prompts"))
    .filter(({ server, entry }) => access.showsPrompt(server, entry.name))
    .map(({ server, entry }) =>
      only ? entry : { ...entry, name: spelledName(server, entry.name) },
    );
  return { prompts };
}

export function getPrompt(request: ClientRequest): Promise<JsonObject> {
  const { server, name } = findPrompt(request, textParam(request.params, "name"));
  const args = objectParam(request.params, "arguments") as Record<string, string>;
  return perform(request, (line) => contentOf(request, server, line).getPrompt(name, args));
}

/** Suggests values for an argument of a prompt, or of a resource's template. */
export async function complete(request: ClientRequest): Promise<JsonObject> {
  const { _meta, ...params } = request.params;
  const ref = objectParam(params, "ref");
  const suggest = (server: Server, own: JsonObject): Promise<JsonObject> =>
    contentOf(request, server).complete({
      ...params,
      ref: { ...ref, ...own },
    } as CompleteRequestParams);
  await request.view.ready(request.signal);
  if (ref.type === "ref/resource") {
    return atOwner(request, textParam(ref, "uri"), (server, uri) => suggest(server, { uri }));
  }
  const { server, name } = findPrompt(request, textParam(ref, "name"));
  return suggest(server, { name });
}

/** One server's name may start with another's, so the longest that fits wins. */
function findPrompt({ view }: ClientRequest, shown: string): { server: Server; name: string } {
  const prefixOf = (server: Server): string => (view.only ? "" : spelledName(server.name, ""));
  const [server] = view.servers
    .filter((each) => shown.startsWith(prefixOf(each)))
    .sort((one, other) => other.name.length - one.name.length);
  const name = server ? shown.slice(prefixOf(server).length) : shown;
  if (server && view.access.showsPrompt(server.name, name)) return { server, name };
  throw invalidParams(`There is no prompt named "${shown}".`);
}

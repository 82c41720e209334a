import * as z from "zod";
import { offers } from "../../../catalog/content.js";
import type { Server } from "../../../catalog/server.js";
import { fieldOf } from "../../../config/edit/draft.js";
import { readServers } from "../../../config/edit/servers.js";
import type { JsonObject } from "../../../core/json.js";
import type { Listings } from "../../../core/source.js";
import { ErrorAnswer } from "../../../core/source-errors.js";
import type { UserHost } from "../../../host.js";
import { HttpError } from "../../errors.js";
import { route, type Service } from "../../route.js";
import { success } from "../wire.js";
import { clientStateOf, requireEnabled } from "./servers.js";

/** A server that is too busy to list its prompts by then is shown with none. */
const PROMPTS_WAIT_MS = 5000;

export const toolRoutes = [
  route({
    method: "GET",
    path: "/api/tools/initialized",
    summary: "Wait until the servers have started",
    async handle({ service }) {
      await service.runtime.catalog.ready(undefined, true);
      return success();
    },
  }),
  route({
    method: "GET",
    path: "/api/tools",
    summary: "List the servers with their states, tools and prompts",
    async handle({ service, host, isAdmin }) {
      const servers = service.runtime.catalog.listedServers;
      await service.runtime.signIns.catchUp(servers, host.user);
      // An address may hold a key.
      const entries = fieldOf(isAdmin ? await writtenEntries(service) : {});
      const shown = servers.map(async (server) => ({
        ...(await showServer(server, host)),
        url: entries.get(server.name).get("url").written || null,
      }));
      return success({ tools: await Promise.all(shown) });
    },
  }),
  route({
    method: "GET",
    path: "/api/tools/{server}/prompts",
    summary: "List a server's prompts",
    async handle({ service, host, params }) {
      const { name } = requireEnabled(service.runtime.catalog, params.server);
      return success({ data: (await host.prompts.list({ server: name })).map(showPrompt) });
    },
  }),
  route({
    method: "POST",
    path: "/api/tools/{server}/prompts/get",
    summary: "Fill in a server's prompt",
    body: z.object({ name: z.string(), arguments: z.record(z.string(), z.string()).nullish() }),
    async handle({ service, host, params, body }) {
      const { name } = requireEnabled(service.runtime.catalog, params.server);
      try {
        const prompt = await host.prompts.get(name, body.name, body.arguments ?? {});
        return success({ data: { description: null, ...prompt } });
      } catch (error) {
        throw error instanceof ErrorAnswer ? new HttpError(400, error.message) : error;
      }
    },
  }),
];

function writtenEntries({ config }: Service): Promise<JsonObject> {
  return config.read().then(readServers, () => ({}));
}

async function showServer(server: Server, host: UserHost): Promise<JsonObject> {
  const status = server.status({ user: host.user });
  const { enabled } = server.settings;
  const offered = new Set(server.tools);
  return {
    name: server.name,
    tools: server.allTools.map((tool) => ({
      name: tool.name,
      description: tool.description ?? "",
      enabled: offered.has(tool),
      icons: tool.icons ?? null,
    })),
    // Asking a server that is not running would start it.
    prompts: status.state === "ready" ? await promptsOf(server, host) : [],
    description: "",
    enabled,
    icon: "",
    status: enabled ? clientStateOf(status) : "",
    error: status.error ?? null,
    icons: server.info?.implementation?.icons ?? null,
    has_credential: await host.runtime.signIns.isSignedIn(server, host.user),
  };
}

async function promptsOf(server: Server, host: UserHost): Promise<JsonObject[]> {
  if (!offers(server, "prompts")) return [];
  const signal = AbortSignal.timeout(PROMPTS_WAIT_MS);
  const prompts = await host.prompts.list({ server: server.name, signal }).catch(() => []);
  return prompts.map(showPrompt);
}

function showPrompt(prompt: Listings["prompts"][number]): JsonObject {
  return {
    name: prompt.name,
    title: prompt.title ?? null,
    description: prompt.description ?? null,
    arguments:
      prompt.arguments?.map((each) => ({ description: null, required: null, ...each })) ?? null,
    icons: prompt.icons ?? null,
  };
}

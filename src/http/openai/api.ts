import { success } from "../dive/wire.js";
import { HttpError } from "../errors.js";
import { type Api, mountedAt, type Route, route } from "../route.js";
import { listModels } from "./models.js";
import { errorBody } from "./reply.js";
import { completionRequest } from "./request.js";

const routes: readonly Route[] = [
  route({
    method: "GET",
    path: "/",
    summary: "A greeting",
    handle: () => success({ message: "Welcome to Dive Compatible API! 🚀" }),
  }),
  route({
    method: "GET",
    path: "/models",
    summary: "The models of the config: under data as OpenAI lists them, under models as Dive does",
    async handle({ service }) {
      const data = await listModels(service.runtime);
      const models = data.map(({ id, owned_by }) => ({ id, type: "model", owned_by }));
      return success({ object: "list", data, models });
    },
  }),
  route({
    method: "GET",
    path: "/models/{id}",
    summary: "One model of the list",
    async handle({ service, params }) {
      const model = (await listModels(service.runtime)).find(({ id }) => id === params.id);
      if (!model) throw new HttpError(404, `The config names no model "${params.id}".`);
      return model;
    },
  }),
  route({
    method: "POST",
    path: "/chat/completions",
    summary: "Run a turn with the catalog's tools and the caller's own",
    body: completionRequest,
    handle: async (request) => (await import("./complete.js")).complete(request),
  }),
];

export const openAiApi: Api = {
  name: "OpenAI",
  routes: [...mountedAt("/v1", routes), ...mountedAt("/v1/openai", routes)],
  errorBody,
};

import { HttpError } from "../errors.js";
import { type Api, refuseIfStopping, route } from "../route.js";
import { turnEvents } from "./events.js";
import { questionRoutes } from "./questions.js";

/** Moorage's own routes. They include the description of these and the others. */
export function nativeApi(others: readonly Api[]): Api {
  const api: Api = {
    name: "Moorage",
    routes: [
      health,
      readiness,
      turnEvents,
      ...questionRoutes,
      route({
        method: "GET",
        path: "/openapi.json",
        summary: "This description",
        access: "anyone",
        handle: async () => (await import("../openapi.js")).describeApis([api, ...others]),
      }),
    ],
    errorBody: ({ message, problems }) => ({ error: { message, problems } }),
  };
  return api;
}

const health = route({
  method: "GET",
  path: "/healthz",
  summary: "Whether the process answers",
  access: "anyone",
  handle: () => ({ status: "ok" }),
});

const readiness = route({
  method: "GET",
  path: "/readyz",
  summary: "Whether the service can take turns",
  access: "anyone",
  async handle({ service }) {
    refuseIfStopping(service);
    await service.runtime.store.database.read("SELECT 1").catch(() => {
      throw new HttpError(503, "The database does not answer.");
    });
    return { status: "ready" };
  },
});

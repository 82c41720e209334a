import { VERSION } from "../../core/version.js";
import { consoleRoutes } from "../console/routes.js";
import { HttpError } from "../errors.js";
import { type Api, refuseIfStopping, route } from "../route.js";
import { activityRoutes } from "./activity.js";
import { contentRoutes } from "./content.js";
import { turnEvents } from "./events.js";
import { modelRoutes } from "./models.js";
import { questionRoutes } from "./questions.js";
import { serverEntryRoutes } from "./server-entries.js";
import { serverRoutes } from "./servers.js";
import { threadRoutes } from "./threads.js";
import type { Me } from "./views.js";

/** Moorage's own routes. They include the description of these and the others. */
export function nativeApi(others: readonly Api[]): Api {
  const api: Api = {
    name: "Moorage",
    routes: [
      health,
      readiness,
      turnEvents,
      ...questionRoutes,
      me,
      ...threadRoutes,
      ...serverRoutes,
      ...serverEntryRoutes,
      ...contentRoutes,
      ...modelRoutes,
      ...activityRoutes,
      ...consoleRoutes,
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

const me = route({
  method: "GET",
  path: "/api/me",
  summary: "Who is asking, and of which Moorage",
  handle: ({ service, host, isAdmin }): Me => ({
    user: host.user,
    isAdmin,
    hasAuth: service.runtime.settings.auth !== undefined,
    version: VERSION,
    configProblem: isAdmin ? service.config.problem : undefined,
  }),
});

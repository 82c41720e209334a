import { VERSION } from "../../core/version.js";
import { consoleRoutes } from "../console/routes.js";
import { type Api, route } from "../route.js";
import { activityRoutes } from "./activity.js";
import { contentRoutes } from "./content.js";
import { turnEvents } from "./events.js";
import { healthRoutes } from "./health.js";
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
      ...healthRoutes,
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

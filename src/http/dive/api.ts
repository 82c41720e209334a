import { type Api, mountedAt } from "../route.js";
import { threadRoutes } from "./chat/thread-routes.js";
import { turnRoutes } from "./chat/turn-routes.js";
import { respondToElicitation } from "./interactive.js";
import { managementRoutes } from "./management/index.js";
import { failure } from "./wire.js";

const chatRoutes = [...turnRoutes, ...threadRoutes];

export const diveApi: Api = {
  name: "Dive",
  routes: [
    ...mountedAt("/api/chat", chatRoutes),
    ...mountedAt("/api/v1/mcp", chatRoutes),
    respondToElicitation,
    ...managementRoutes,
  ],
  errorBody: failure,
};

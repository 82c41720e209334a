import type { Api } from "../route.js";
import { managementRoutes } from "./management/index.js";
import { failure } from "./wire.js";

export const diveApi: Api = {
  name: "Dive",
  routes: [...managementRoutes],
  errorBody: failure,
};

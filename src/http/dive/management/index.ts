import type { Route } from "../../route.js";

/** Dive's /api/tools, /api/config, /api/skills and /model_verify. */
export const managementRoutes: readonly Route[] = [];

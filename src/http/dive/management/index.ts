import type { Route } from "../../route.js";
import { logRoutes } from "./logs.js";
import { modelConfigRoutes } from "./model-config.js";
import { rulesRoutes } from "./rules.js";
import { serverConfigRoutes } from "./server-config.js";
import { signInRoutes } from "./sign-in.js";
import { skillRoutes } from "./skills.js";
import { toolRoutes } from "./tools.js";
import { verifyRoutes } from "./verify.js";

/** Dive's /api/tools, /api/config, /api/skills and /model_verify. */
export const managementRoutes: readonly Route[] = [
  ...toolRoutes,
  ...logRoutes,
  ...signInRoutes,
  ...serverConfigRoutes,
  ...modelConfigRoutes,
  ...rulesRoutes,
  ...skillRoutes,
  ...verifyRoutes,
];

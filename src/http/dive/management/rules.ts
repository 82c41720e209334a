import * as z from "zod";
import { readRules, replaceRules } from "../../../config/edit/rules.js";
import { route } from "../../route.js";
import { saveConfig } from "../../save-config.js";
import { success } from "../wire.js";
import { showConfig } from "./show-config.js";

export const rulesRoutes = [
  route({
    method: "GET",
    path: "/api/config/customrules",
    summary: "Read the instructions for the model",
    access: "admin",
    handle: ({ service }) => showConfig(service, (draft) => ({ rules: readRules(draft) })),
  }),
  route({
    method: "POST",
    path: "/api/config/customrules",
    summary: "Replace the instructions for the model",
    access: "admin",
    bodyKind: "text",
    body: z.string().refine((text) => !text.includes("\0"), "must be text in UTF-8"),
    async handle({ service, body }) {
      await saveConfig(service, (draft) => replaceRules(draft, body));
      return success();
    },
  }),
];

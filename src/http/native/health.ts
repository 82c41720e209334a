import { checkWritable } from "../../store/notes.js";
import { HttpError } from "../errors.js";
import { refuseIfStopping, siteRoute } from "../route.js";

export const healthRoutes = [
  siteRoute({
    method: "GET",
    path: "/healthz",
    summary: "Whether the process answers",
    access: "anyone",
    handle: () => ({ status: "ok" }),
  }),
  siteRoute({
    method: "GET",
    path: "/readyz",
    summary: "Whether the service can take turns",
    access: "anyone",
    async handle({ service }) {
      refuseIfStopping(service);
      await checkWritable(service.runtime.store.database).catch(() => {
        throw new HttpError(503, "The database does not answer, or takes no writes.");
      });
      return { status: "ready" };
    },
  }),
];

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
      await service.runtime.store.database.read("SELECT 1").catch(() => {
        throw new HttpError(503, "The database does not answer.");
      });
      return { status: "ready" };
    },
  }),
];

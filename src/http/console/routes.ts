import { type Route, route } from "../route.js";

/** The console's files hold no data, so they need no token. It asks for one itself. */
export const consoleRoutes: readonly Route[] = [
  route({
    method: "GET",
    path: "/",
    summary: "The web console",
    access: "anyone",
    produces: "text/html",
    handle: async ({ response }) => (await import("./files.js")).sendPage(response),
  }),
  route({
    method: "GET",
    path: "/assets/{file}",
    summary: "A script, style sheet, font or icon of the console",
    access: "anyone",
    produces: "*/*",
    handle: async ({ response, params }) =>
      (await import("./files.js")).sendAsset(response, params.file),
  }),
];

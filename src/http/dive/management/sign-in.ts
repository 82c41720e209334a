import * as z from "zod";
import { MoorageError } from "../../../core/errors.js";
import type { JsonObject } from "../../../core/json.js";
import { abortable } from "../../../core/waiting.js";
import { EVENT_STREAM } from "../../event-stream.js";
import { send } from "../../respond.js";
import { route, type Service } from "../../route.js";
import { DiveStream, OAUTH_CALLBACK_PATH, success } from "../wire.js";
import { requireEnabled } from "./servers.js";
import { type SignInOutcome, signInPage } from "./sign-in-page.js";

const serverRequest = z.object({ server_name: z.string() });

export const signInRoutes = [
  route({
    method: "POST",
    path: "/api/tools/login/oauth",
    summary: "Sign in to a server: gives the address to open, and then the outcome",
    body: serverRequest,
    produces: EVENT_STREAM,
    async handle({ service, host, body, response }) {
      const { catalog, signIns } = service.runtime;
      const server = requireEnabled(catalog, body.server_name);
      const stream = new DiveStream(response);
      const tell = (stage: string, fields?: JsonObject): void =>
        stream.send(JSON.stringify({ success: true, stage, server_name: server.name, ...fields }));
      try {
        const signIn = await signIns.begin(server, host.user);
        tell("wait_code", { auth_url: signIn.url });
        await abortable(signIn.done, service.stopping);
        tell("auth_success");
      } catch (error) {
        tell("auth_failed", { success: false, error: causeOf(error, service) });
      }
      stream.end();
    },
  }),
  route({
    method: "GET",
    path: OAUTH_CALLBACK_PATH,
    summary: "Where a browser comes back to after signing in",
    access: "anyone",
    query: z.looseObject({ state: z.string(), code: z.string().optional() }),
    produces: "text/html",
    async handle({ service, incoming, response }) {
      const outcome = await complete(service, new URL(incoming.url ?? "", "http://localhost").href);
      const page = await signInPage(outcome, service.oauthResourceFile);
      // The address holds a code.
      response.setHeader("referrer-policy", "no-referrer").setHeader("cache-control", "no-store");
      send(response, outcome.success ? 200 : 400, "text/html; charset=utf-8", page);
    },
  }),
  route({
    method: "POST",
    path: "/api/tools/login/oauth/delete",
    summary: "Sign out of a server",
    body: serverRequest,
    async handle({ service, host, body }) {
      const { catalog, signIns } = service.runtime;
      await signIns.signOut(catalog.server(body.server_name), host.user);
      return success();
    },
  }),
];

async function complete(service: Service, redirect: string): Promise<SignInOutcome> {
  try {
    const name = await service.runtime.signIns.complete(redirect);
    return { success: true, error: null, server_name: name };
  } catch (error) {
    return { success: false, error: causeOf(error, service), server_name: null };
  }
}

function causeOf(error: unknown, { stopping }: Service): string {
  if (error instanceof MoorageError) return error.message;
  if (stopping.aborted) return "The service is shutting down.";
  throw error;
}

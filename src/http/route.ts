// A route is declared once. Its schemas check each request, and describe it in /openapi.json.
import type { IncomingMessage, ServerResponse } from "node:http";
import type { ZodType } from "zod";
import type { LoadOptions } from "../config/load.js";
import type { JsonObject } from "../core/json.js";
import type { UserHost } from "../host.js";
import type { Runtime } from "../runtime.js";
import type { Log } from "../telemetry/log.js";
import type { HttpError } from "./errors.js";

/** What all requests share. */
export interface Service {
  readonly runtime: Runtime;
  readonly log: Log;
  /** What the config was loaded with. */
  readonly loadOptions: LoadOptions;
  /** An HTML template for the page that ends a sign-in. */
  readonly oauthResourceFile?: string;
  /** Aborts when the service begins to shut down. A stream with no end of its own ends then. */
  readonly stopping: AbortSignal;
  /** Reads the config again and applies it. If it is broken, rejects and keeps the last good one. */
  reload(): Promise<void>;
}

type ParamsOf<Path> = Path extends `${string}{${infer Name}}${infer Rest}`
  ? Name | ParamsOf<Rest>
  : never;

export interface RouteRequest<Param extends string = never, Query = unknown, Body = unknown> {
  service: Service;
  /** As the user who asks. On a route that is open to `anyone`, as the default user. */
  host: UserHost;
  isAdmin: boolean;
  params: Record<Param, string>;
  query: Query;
  body: Body;
  incoming: IncomingMessage;
  response: ServerResponse;
}

/** A `form` is URL-encoded or multipart. `text` is any body, whatever type it claims. */
export type BodyKind = "json" | "form" | "text";

export interface Route<Path extends string = string, Query = unknown, Body = unknown> {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** With parameters in braces. A trailing slash makes no difference. The first match wins. */
  path: Path;
  summary: string;
  /** By default, any user. `anyone` needs no token, and still passes the Host and Origin checks. */
  access?: "anyone" | "admin";
  query?: ZodType<Query>;
  body?: ZodType<Body>;
  /** By default `json`. */
  bodyKind?: BodyKind;
  /** The media type of the answer, where that is not JSON. */
  produces?: string;
  /** What it returns is sent as JSON, unless it has begun a response of its own. */
  handle(request: RouteRequest<ParamsOf<Path>, Query, Body>): unknown;
}

/** Routes that speak one dialect. */
export interface Api {
  name: string;
  routes: readonly Route[];
  errorBody(error: HttpError): JsonObject;
}

/** Infers the handler's types from the path and the schemas. */
export function route<Path extends string, Query = undefined, Body = undefined>(
  definition: Route<Path, Query, Body>,
): Route {
  return definition;
}

export function mountedAt(prefix: string, routes: readonly Route[]): Route[] {
  return routes.map((each) => ({ ...each, path: prefix + each.path }));
}

// Protected resource metadata (RFC 9728): tells a client that is refused where to get a token.
import type { Settings } from "../../config/settings.js";
import type { JsonObject } from "../../core/json.js";
import { HttpError } from "../errors.js";
import type { Exchange } from "./exchange.js";
import { METADATA_PATH } from "./paths.js";

export function describeResource(exchange: Exchange, settings: Settings): JsonObject {
  const { auth } = settings;
  if (!auth) throw new HttpError(404, "The gateway takes no tokens.");
  const scopes = scopesOf(settings);
  return {
    resource: originOf(exchange) + pathOf(exchange).slice(METADATA_PATH.length),
    authorization_servers: auth.jwt && [auth.jwt.issuer],
    scopes_supported: scopes.length > 0 ? scopes : undefined,
    bearer_methods_supported: ["header"],
  };
}

/** The WWW-Authenticate header of a 401. */
export function challengeTo(exchange: Exchange): string {
  const metadata = originOf(exchange) + METADATA_PATH + pathOf(exchange);
  const error = exchange.headers.authorization ? 'error="invalid_token", ' : "";
  return `Bearer ${error}resource_metadata="${metadata.replace(/["\\]/g, encodeURIComponent)}"`;
}

function scopesOf({ gateway }: Settings): string[] {
  return [...new Set(Object.values(gateway.views ?? {}).flatMap(({ scopes = [] }) => scopes))];
}

/** The guard has checked the Host header by now. */
export function originOf({ headers, isSecure }: Pick<Exchange, "headers" | "isSecure">): string {
  const scheme = isSecure || headers["x-forwarded-proto"] === "https" ? "https" : "http";
  return `${scheme}://${headers.host}`;
}

function pathOf({ url }: Exchange): string {
  return url.replace(/\?.*/s, "");
}

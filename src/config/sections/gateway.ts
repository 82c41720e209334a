import { count, names, seconds, trimmed } from "../common-shapes.js";
import { flag, list, object, record, refined } from "../shape.js";

export interface GatewayConfig {
  /** Who sees what. With this key, a user whom no view names sees nothing. */
  views?: Record<string, ViewConfig>;
  /** How many requests each user may make. */
  rateLimit?: RateLimitConfig;
  /** Keep the results of read-only tools, for each user apart. */
  cache?: CacheConfig;
  /** Headers of a client's request to send on to servers. */
  forwardHeaders?: string[];
  /** Offer `search_tools` and `call_tool` in place of the whole catalog. */
  search?: boolean;
  /** Offer the agent itself, as the tool `run_agent`. */
  agent?: boolean;
  /** Keep no sessions on `/mcp`, so that any replica can answer any request. */
  stateless?: boolean;
  /** Seconds after which a silent client's session ends. Default 3600. */
  sessionTimeout?: number;
  /** Past this many, a new session takes the place of the longest idle. Default 10,000. */
  maxSessions?: number;
}

export interface ViewConfig {
  /** The users who get this view. `*` stands for any text. */
  users?: string[];
  /** A token with any of these scopes gets this view. */
  scopes?: string[];
  /** Patterns for `server__tool`, `server__prompt` and `server__uri`. By default, everything. */
  allow?: string[];
  /** Exceptions to `allow`. */
  deny?: string[];
}

export interface RateLimitConfig {
  requests: number;
  /** Default 60. */
  seconds?: number;
}

export interface CacheConfig {
  /** How long a result is kept. */
  seconds: number;
  /** Patterns for `server__tool`. By default, every read-only tool. */
  tools?: string[];
}

const CREDENTIAL = /^((proxy-)?authorization|cookie)$/;
const OF_ONE_HOP =
  /^(mcp-.*|content-.*|accept(-encoding)?|sec-websocket-.*|host|connection|keep-alive|upgrade|expect|te|transfer-encoding|last-event-id)$/;

const view = refined(
  object<ViewConfig>({ users: names, scopes: names, allow: names, deny: names }),
  (given, field) => {
    if (given.users?.length || given.scopes?.length) return given;
    throw field.error('is for nobody. Give "users" or "scopes"; the user "*" is everyone.');
  },
);

const rateLimit = refined(
  object<RateLimitConfig>({ requests: count, seconds }),
  ({ requests, ...rest }, field): RateLimitConfig => {
    if (requests) return { requests, ...rest };
    throw field.error('needs "requests", as in { "requests": 600, "seconds": 60 }.');
  },
);

const cache = refined(
  object<CacheConfig>({ seconds, tools: names }),
  (given, field): CacheConfig => {
    if (given.seconds) return { ...given, seconds: given.seconds };
    throw field.error('needs "seconds": how long a result is kept.');
  },
);

const forwardedHeader = refined(trimmed, (written, field) => {
  const name = written.toLowerCase();
  if (CREDENTIAL.test(name)) {
    throw field.error('would pass on a client\'s credentials. Give the server its own "headers".');
  }
  if (OF_ONE_HOP.test(name)) throw field.error("describes one connection, and cannot be sent on.");
  return name;
});

export const gatewayShape = object<GatewayConfig>({
  views: record(view),
  rateLimit,
  cache,
  forwardHeaders: list(forwardedHeader),
  search: flag,
  agent: flag,
  stateless: flag,
  sessionTimeout: seconds,
  maxSessions: count,
});

// The gateway in the library. Its code is loaded at the first request.
import type { Host } from "../api.js";
import { MoorageError } from "../core/errors.js";
import type { Principal } from "../core/users.js";
import { UserHost } from "../host.js";

export interface GatewayOptions {
  /** What stands before `/mcp` and `/sse` in your app's addresses, such as `/agent`. */
  basePath?: string;
  /** Names besides loopback's that clients reach your app by. Any other `Host` is refused. */
  allowedHosts?: string[];
  /** The origins of pages that may use it. */
  corsOrigins?: string[];
  /** Tells who is asking, in place of the config's `auth`. Giving nothing refuses the request. */
  identify?(request: Request): Principal | undefined | Promise<Principal | undefined>;
}

export interface GatewayHandler extends AsyncDisposable {
  /** Answers streamable HTTP at `/mcp`, and SSE at `/sse` and `/messages`. Needs no `this`. */
  fetch(request: Request): Promise<Response>;
  /** Ends every session. The host stays open. */
  close(): Promise<void>;
}

/** A host's whole catalog as one MCP server, to mount in any app that speaks `Request` and `Response`. */
export function createGateway(host: Host, options: GatewayOptions = {}): GatewayHandler {
  if (!(host instanceof UserHost)) {
    throw new MoorageError("usage", "createGateway takes a host that createHost made.");
  }
  let loading: Promise<Pick<GatewayHandler, "fetch" | "close">> | undefined;
  const load = (): NonNullable<typeof loading> => {
    loading ??= import("../http/mcp/handler.js").then(({ fetchHandler }) =>
      fetchHandler(host.runtime, options),
    );
    return loading;
  };
  const close = async (): Promise<void> => (await load()).close();
  return {
    fetch: async (request) => (await load()).fetch(request),
    close,
    [Symbol.asyncDispose]: close,
  };
}

import type { PortOptions } from "../http/port.js";
import type { Runtime } from "../runtime.js";
import { errorLog, type Log } from "../telemetry/log.js";
import { workLog } from "../telemetry/work-log.js";
import { Gateway } from "./gateway.js";
import { serveStdio } from "./stdio.js";

export interface ServeOptions extends Partial<PortOptions> {
  /** A port takes `http`, `sse` and WebSockets alike. The choice decides only the `url`. */
  transport: "stdio" | "http" | "sse";
  /** By default, errors go to stderr. */
  log?: Log;
}

export interface ServedGateway {
  url?: string;
  /** Resolves when the client on stdio has gone. Never, on a port. */
  ended: Promise<void>;
  /** Leaves the runtime open. */
  close(): Promise<void>;
}

/** Starts the runtime's servers, and offers them on this process's stdio or on a port. */
export async function serveGateway(
  runtime: Runtime,
  options: ServeOptions,
): Promise<ServedGateway> {
  const { transport, log = errorLog(), listen = "127.0.0.1" } = options;
  runtime.catalog.start();
  if (transport === "stdio") {
    runtime.telemetry.listen(workLog(log));
    return serveStdio(new Gateway(runtime, log), process.stdin, process.stdout);
  }
  const { GatewayService } = await import("../http/mcp/service.js");
  const service = await GatewayService.start(runtime, log, { ...options, listen });
  return {
    url: `${service.url}/${transport === "sse" ? "sse" : "mcp"}`,
    ended: new Promise(() => {}),
    close: () => service.close(),
  };
}

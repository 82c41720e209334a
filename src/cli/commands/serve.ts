import { messageOf } from "../../core/errors.js";
import { reportStatus } from "../../http/dive/status-report.js";
import { HttpService } from "../../http/service.js";
import { Log, type LogSink, lineOf } from "../../telemetry/log.js";
import { logFileIn } from "../../telemetry/log-file.js";
import type { ServeFlags } from "../definitions/serve.js";
import { EXIT } from "../exit.js";
import { plain, printAside } from "../output.js";
import { loadOptionsOf } from "../with-host.js";

const ENDING_SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function serve(flags: ServeFlags): Promise<number> {
  const signalled = firstSignal();
  const service = await start(flags).catch((error: unknown) => {
    reportStatus(flags, { error: messageOf(error) });
    throw error;
  });
  try {
    reportStatus(flags, { ip: flags.listen, port: service.port });
    service.log.info(`Moorage is serving at ${service.url}`);
    service.log.info("Shutting down once running turns have ended", { signal: await signalled });
    return EXIT.done;
  } finally {
    await service.close();
  }
}

async function start(flags: ServeFlags): Promise<HttpService> {
  const toStderr: LogSink = (record) => printAside(plain(lineOf(record)));
  const log = new Log(flags.logLevel, [
    toStderr,
    ...(flags.logDir ? [logFileIn(flags.logDir)] : []),
  ]);
  if (flags.pluginConfig) log.info("--plugin_config is ignored: Moorage has no plugins");
  return HttpService.start({
    load: loadOptionsOf(flags),
    log,
    listen: flags.listen,
    port: flags.port || undefined,
    allowedHosts: flags.allowedHost,
    corsOrigins: flags.corsOrigin,
    withoutAuth: flags.allowUnauthenticated,
    autoReload: flags.autoReload,
    oauthResourceFile: flags.oauthResourceFile,
  });
}

/** A second signal exits without waiting. */
function firstSignal(): Promise<string> {
  return new Promise((resolve) => {
    let isEnding = false;
    for (const name of ENDING_SIGNALS) {
      process.on(name, () => {
        if (isEnding) process.exit(EXIT.cancelled);
        isEnding = true;
        resolve(name);
      });
    }
  });
}

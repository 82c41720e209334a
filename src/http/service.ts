import { setMaxListeners } from "node:events";
import { createServer, type Server } from "node:http";
import { problemOf } from "../catalog/server.js";
import { absolutePath, userFolders } from "../config/folders.js";
import { LiveConfig } from "../config/live-config.js";
import { type LoadOptions, loadSettings } from "../config/load.js";
import { contextOf } from "../config/load-options.js";
import type { Settings } from "../config/settings.js";
import { MoorageError } from "../core/errors.js";
import { Runtime } from "../runtime.js";
import type { Log } from "../telemetry/log.js";
import { atMost } from "./deadline.js";
import { Dispatcher } from "./dispatch.js";
import { diveApi } from "./dive/api.js";
import { OAUTH_CALLBACK_PATH } from "./dive/wire.js";
import { type GuardRules, isLoopback } from "./guard.js";
import { listen, localUrl } from "./listen.js";
import { nativeApi } from "./native/api.js";
import { openAiApi } from "./openai/api.js";
import type { Service } from "./route.js";

/** Within the ten seconds that Docker allows between its two signals. */
const DRAIN_MS = 8000;
const LAST_WRITES_MS = 500;
/** Longer than the minute for which load balancers keep a connection that they may use again. */
const KEEP_ALIVE_MS = 65_000;

export interface ServiceOptions {
  load: LoadOptions;
  log: Log;
  /** The address to listen on. */
  listen: string;
  /** By default, the first free one from 61990. */
  port?: number;
  allowedHosts?: readonly string[];
  corsOrigins?: readonly string[];
  /** Listen beyond loopback even with no `auth`. */
  withoutAuth?: boolean;
  /** Reload when a config file is saved. */
  autoReload?: boolean;
  oauthResourceFile?: string;
}

/** A runtime behind a port, from its start to its shutdown. */
export class HttpService implements Service {
  readonly runtime: Runtime;
  readonly log: Log;
  readonly config: LiveConfig;
  readonly oauthResourceFile: string | undefined;
  port = 0;
  readonly #options: ServiceOptions;
  readonly #server: Server;
  readonly #stop = new AbortController();
  readonly #requests = new Set<Promise<void>>();
  #closed: Promise<void> | undefined;

  static async start(options: ServiceOptions): Promise<HttpService> {
    const settings = await loadSettings(options.load);
    checkExposure(settings, options);
    const service = new HttpService(settings, options);
    try {
      await service.#open();
      return service;
    } catch (error) {
      await service.close(0);
      throw error;
    }
  }

  private constructor(settings: Settings, options: ServiceOptions) {
    this.runtime = new Runtime(settings, () => this.config.reload());
    this.log = options.log;
    this.config = new LiveConfig(
      options.load,
      (next) => this.#apply(next),
      (problem) => this.log.warn(problem),
    );
    this.oauthResourceFile = options.oauthResourceFile;
    this.#options = options;
    setMaxListeners(0, this.stopping);

    const apis = [diveApi, openAiApi];
    const dispatcher = new Dispatcher(this, [nativeApi(apis), ...apis], () => this.#guardRules());
    this.#server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (incoming, response) => {
      const request = dispatcher.dispatch(incoming, response);
      this.#requests.add(request);
      request.then(() => this.#requests.delete(request));
    });
  }

  get url(): string {
    return localUrl(this.#options.listen, this.port);
  }

  get stopping(): AbortSignal {
    return this.#stop.signal;
  }

  get resourceDir(): string {
    const { load } = this.#options;
    const { cwd, env } = contextOf(load);
    const own = load.workingDir ? absolutePath(load.workingDir, cwd, env) : userFolders(env).data;
    return this.runtime.settings.dive?.resourceDir ?? own;
  }

  /** Lets running turns finish for a while. Those that do not are resumed at the next start. */
  close(drainMs = DRAIN_MS): Promise<void> {
    this.#closed ??= this.#close(drainMs);
    return this.#closed;
  }

  async #open(): Promise<void> {
    const { runtime, log } = this;
    const { settings, catalog } = runtime;
    for (const warning of settings.warnings) log.warn(warning);
    catalog.watch(({ type, server }) => type === "state" && this.#logServer(server));
    catalog.start();
    if (settings.dive?.database) {
      const { importDiveOnce } = await import("../dive/import.js");
      await importDiveOnce(runtime, (line) => log.info(line));
    }
    this.port = await listen(this.#server, this.#options.listen, this.#options.port);
    this.#setRedirectUrl(settings);
    await runtime.runner.resumeAbandoned(this.stopping);
    if (this.#options.autoReload) this.config.watch(settings);
  }

  async #apply(settings: Settings): Promise<void> {
    checkExposure(settings, this.#options);
    this.#setRedirectUrl(settings);
    await this.runtime.reconfigure(settings);
    this.log.info("The config is reloaded");
  }

  /** Dive registered itself with servers as `localhost`, and its registrations are imported. */
  #setRedirectUrl({ dive }: Settings): void {
    const own = this.url.replace("//127.0.0.1:", "//localhost:") + OAUTH_CALLBACK_PATH;
    this.runtime.signIns.redirectUrl = dive?.oauthRedirectUrl ?? own;
  }

  #logServer(name: string): void {
    const status = this.runtime.catalog.servers.find((each) => each.name === name)?.status();
    if (!status || this.stopping.aborted) return;
    const { state, toolCount, error } = status;
    if (error) this.log.warn(problemOf(status) ?? error, { server: name });
    else this.log.debug("A server changed its state", { server: name, state, tools: toolCount });
  }

  #guardRules(): GuardRules {
    const { listen: address, allowedHosts = [], corsOrigins } = this.#options;
    const { auth, dive } = this.runtime.settings;
    return {
      hosts: [address, ...allowedHosts],
      origins: corsOrigins ?? (dive?.corsOrigin ? [dive.corsOrigin] : []),
      hasAuth: auth !== undefined,
      isExposed: !isLoopback(address),
    };
  }

  async #close(drainMs: number): Promise<void> {
    this.#stop.abort();
    this.config.close();
    await atMost(drainMs, Promise.all([this.runtime.runner.drained(), ...this.#requests]));
    this.#server.close();
    await this.runtime.close();
    await atMost(LAST_WRITES_MS, Promise.all(this.#requests));
    this.#server.closeAllConnections();
  }
}

function checkExposure({ auth }: Settings, { listen: address, withoutAuth }: ServiceOptions): void {
  if (auth || withoutAuth || isLoopback(address)) return;
  throw new MoorageError(
    "config",
    `On ${address}, anyone who reaches the port could run commands. Add "auth" to the config, ` +
      "or pass --allow_unauthenticated if something else guards the port.",
  );
}

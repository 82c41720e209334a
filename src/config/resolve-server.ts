import { parseEnv } from "node:util";
import { MoorageError, messageOf } from "../core/errors.js";
import { childEnvironment } from "./child-environment.js";
import type { Config, ServerConfig } from "./config.js";
import { toNativeServer } from "./dialects/index.js";
import { isBuiltin, readBuiltin } from "./dialects/mcphost.js";
import type { Field } from "./field.js";
import { isInProcessServer, type Outline, serverShape } from "./schema.js";
import type {
  CommonServerSettings,
  Environment,
  McpServerSettings,
  ProcessSettings,
  RemoteSettings,
  ServerSettings,
} from "./settings.js";
import { flag, type ReadContext, readOptional } from "./shape.js";
import { readTextFile } from "./text-file.js";
import { refuseUnsupported, UNSUPPORTED_IN_SERVER } from "./unsupported.js";

const DEFAULT_START_SECONDS = 60;
const DEFAULT_CALL_SECONDS = 600;

export interface ServerContext extends ReadContext {
  /** What the config says for all servers. */
  shared: Pick<Outline, "limits" | "passEnv">;
}

/** A faulty entry becomes an `invalid` server, so that the others still run. */
export function resolveServer(name: string, entry: Field, context: ServerContext): ServerSettings {
  let enabled = true;
  try {
    enabled = isEnabled(entry, context);
    const native = isInProcessServer(entry.value)
      ? entry.with({ server: entry.value })
      : toNativeServer(refuseUnsupported(entry, UNSUPPORTED_IN_SERVER));
    const server = serverShape.read(native, context);
    const common = commonSettings(name, enabled, server, context);
    if (isBuiltin(entry)) return { ...common, kind: "builtin", ...readBuiltin(entry, context) };
    return { ...common, kind: "mcp", ...connection(server, native, context) };
  } catch (error) {
    if (!(error instanceof MoorageError)) throw error;
    const common = commonSettings(name, enabled, {}, context);
    return { ...common, kind: "invalid", problem: error.message };
  }
}

function isEnabled(entry: Field, context: ReadContext): boolean {
  if (readOptional(flag, entry.find("disabled"), context)) return false;
  return readOptional(flag, entry.find("enabled"), context) ?? true;
}

function commonSettings(
  name: string,
  enabled: boolean,
  server: ServerConfig,
  { shared: { limits } }: ServerContext,
): CommonServerSettings {
  const { excludeTools = [], exclude_tools = [], excludedTools = [], allowedTools = [] } = server;
  const startSeconds = server.initialTimeout ?? limits?.initialTimeout ?? DEFAULT_START_SECONDS;
  const callSeconds = server.toolCallTimeout ?? limits?.toolCallTimeout ?? DEFAULT_CALL_SECONDS;
  return {
    name,
    enabled,
    includeTools: server.includeTools ?? (allowedTools.length > 0 ? allowedTools : undefined),
    excludeTools: [...new Set([...excludeTools, ...exclude_tools, ...excludedTools])],
    startTimeoutMs: Math.round(startSeconds * 1000),
    callTimeoutMs: Math.round(callSeconds * 1000),
  };
}

function connection(
  server: ServerConfig,
  entry: Field,
  context: ServerContext,
): Pick<McpServerSettings, "process" | "remote" | "inProcess"> {
  const { command, url } = server;
  const type = server.transport ?? server.type;
  if (server.server) {
    if (command || url) throw entry.error('has "server", so remove its "command" and "url".');
    return { inProcess: server.server };
  }
  if (!command && !url) throw entry.error('needs a "command" to start or a "url" to connect to.');
  if (type === "stdio" && !command) {
    throw entry.error('is of type stdio, which needs a "command". For a "url", write type http.');
  }
  if (type && type !== "stdio" && !url) throw entry.error(`is of type ${type}, so give a "url".`);
  return {
    process: command ? processSettings(command, server, entry, context) : undefined,
    remote: url ? remoteSettings(url, server, entry) : undefined,
  };
}

function processSettings(
  command: string,
  server: ServerConfig,
  entry: Field,
  { env, shared }: ServerContext,
): ProcessSettings {
  const passed = [...patternsOf(shared.passEnv), ...patternsOf(server.passEnv)];
  const fromFile = server.envFile ? readEnvFile(server.envFile, entry.find("envFile")) : {};
  return {
    command,
    args: server.args ?? [],
    cwd: server.cwd ?? entry.find("command").origin.baseDir,
    env: childEnvironment(env, passed, { ...fromFile, ...server.env }),
  };
}

function patternsOf(passEnv: Config["passEnv"]): string[] {
  return passEnv === true ? ["*"] : passEnv || [];
}

function readEnvFile(path: string, field: Field): Environment {
  try {
    return parseEnv(readTextFile(path)) as Environment;
  } catch (error) {
    throw field.error(`cannot be used: ${messageOf(error)}`);
  }
}

function remoteSettings(url: string, server: ServerConfig, entry: Field): RemoteSettings {
  const type = server.transport ?? server.type;
  const headers = server.headers ?? {};
  if (!/^wss?:/i.test(url)) {
    return { url, headers, transport: type === undefined || type === "stdio" ? "auto" : type };
  }
  if (type === "http" || type === "sse") {
    throw entry.find("url").error(`is a WebSocket address, but the type is ${type}. Change one.`);
  }
  return { url, headers, transport: "websocket" };
}

// What people write. The comments here are also the descriptions in schema.json.
import type { AuthConfig } from "./sections/auth.js";
import type { Budgets } from "./sections/budgets.js";
import type { BuiltinsConfig } from "./sections/builtins.js";
import type { ServerDefinition } from "./sections/code.js";
import type { CompactionConfig } from "./sections/compaction.js";
import type { GatewayConfig } from "./sections/gateway.js";
import type { GrpcConfig } from "./sections/grpc.js";
import type { HooksConfig } from "./sections/hooks.js";
import type { OAuthConfig } from "./sections/oauth.js";
import type { OpenApiConfig } from "./sections/openapi.js";
import type { Permissions } from "./sections/permissions.js";
import type { Retention } from "./sections/retention.js";
import type { SandboxConfig } from "./sections/sandbox.js";
import type { ToolSearchConfig } from "./sections/search.js";
import type {
  InProcessServer,
  Limits,
  ModelChoice,
  ModelOptions,
  ProviderType,
} from "./settings.js";

/**
 * What `createHost` takes and `moorage.json` holds. Text may name environment variables as
 * `${NAME}` or `${NAME:-default}`.
 */
export interface Config extends BuiltinsConfig {
  /** Such as `openai/gpt-5` or `ollama:qwen2.5:3b`. In code, also an AI SDK model object. */
  model?: ModelChoice;
  /** Tried in order when the model stays unavailable. */
  fallbackModels?: ModelChoice[];
  /** Addresses and keys, by the name that stands before the slash in a model's name. */
  providers?: Record<string, ProviderConfig>;
  /** Options by `provider/model`. Those under `*` hold for every model. */
  models?: Record<string, ModelOptions>;
  /** Instructions that the model reads before every conversation. */
  systemPrompt?: string;
  /** The servers whose tools the model may use, by name. */
  mcpServers?: Record<string, ServerConfig | ServerDefinition | InProcessServer>;
  /** Which tools run freely, need a person's approval, or never run. */
  permissions?: Partial<Permissions>;
  /** Functions or commands that see every tool call, and may stop or change it. */
  hooks?: HooksConfig;
  /** How long threads and the audit log are kept. */
  retention?: Retention;
  /** How the model finds tools when there are too many to offer at once. */
  toolSearch?: ToolSearchConfig;
  /** Caps on tokens and cost, for a turn, a thread and a user. */
  budgets?: Budgets;
  /** When a long thread is shortened for the model. */
  compaction?: CompactionConfig;
  /** Bounds on size, time and steps. */
  limits?: LimitsConfig;
  /** A SQLite file, `:memory:` or a `postgres://` URL. By default, a file in the data folder. */
  database?: string;
  /** Variables that every command inherits: names, patterns such as `AWS_*`, or true for all. */
  passEnv?: string[] | boolean;
  /** The folders that servers are told to work in. */
  roots?: string[];
  /** Who may use the HTTP service. */
  auth?: AuthConfig;
  /** How the catalog is offered to other hosts. */
  gateway?: GatewayConfig;
}

export interface ProviderConfig {
  /** By default the entry's name if that is a type, else `openai-compatible`. */
  type?: ProviderType | "gemini";
  /** The address of the API, such as `http://127.0.0.1:8000/v1`. */
  baseUrl?: string;
  /** By default, the provider's usual environment variable. */
  apiKey?: string;
  /** Sent with every request. */
  headers?: Record<string, string>;
  /** For `openai` and `azure`, to override the API that the address implies. */
  api?: "chat" | "responses";
  /** For `azure`. */
  apiVersion?: string;
  /** For `bedrock`. */
  region?: string;
  /** For `bedrock`. */
  accessKeyId?: string;
  /** For `bedrock`. */
  secretAccessKey?: string;
  /** For `bedrock`. */
  sessionToken?: string;
  /** Accept any certificate from this provider. Anyone on the way can then read its key. */
  tlsSkipVerify?: boolean;
}

export type TransportName = "stdio" | "http" | "sse" | "websocket";

/** Give `command`, `url`, both (to start a command and then connect), `server`, or an API. */
export interface ServerConfig extends OpenApiConfig, GrpcConfig {
  /** The program to start. No shell is involved. */
  command?: string;
  /** The program's arguments. */
  args?: string[];
  /** The folder that the command runs in. By default, the config file's own. */
  cwd?: string;
  /** Variables for the command, which otherwise gets only a safe few such as `PATH`. */
  env?: Record<string, string>;
  /** A file of `NAME=value` lines for the command. `env` wins over it. */
  envFile?: string;
  /** Variables that this command inherits: names, patterns such as `AWS_*`, or true for all. */
  passEnv?: string[] | boolean;
  /** Confines the command to some folders and hosts. */
  sandbox?: SandboxConfig;
  /** An `http`, `https`, `ws` or `wss` address. */
  url?: string;
  /** Several addresses of the same server, among which calls are balanced. */
  urls?: string[];
  /** Sent with every request. */
  headers?: Record<string, string>;
  /** How to sign in, where the server's own metadata is not enough. False never signs in. */
  oauth?: OAuthConfig | false;
  /** An HTTP or SOCKS proxy to reach `url` through. */
  proxy?: string;
  /** By default it follows from `command` and `url`. */
  type?: TransportName;
  /** Another name for `type`. */
  transport?: TransportName;
  /** Keeps to the older generation of MCP, for a server whose tools fail on the newer. */
  protocolVersion?: "2025-11-25";
  /** A server in this process: from `defineServer`, or an `McpServer` of the official SDK. */
  server?: ServerDefinition | InProcessServer;
  /** False keeps the server from starting. */
  enabled?: boolean;
  /** True keeps the server from starting. */
  disabled?: boolean;
  /** Offer only these tools, by the server's own names. */
  includeTools?: string[];
  /** Never offer these tools, by the server's own names. */
  excludeTools?: string[];
  /** Dive's name for `excludeTools`. */
  exclude_tools?: string[];
  /** mcphost's name for `includeTools`. An empty list offers every tool. */
  allowedTools?: string[];
  /** mcphost's name for `excludeTools`. */
  excludedTools?: string[];
  /** Seconds that the server may take to start. */
  initialTimeout?: number;
  /** Seconds that a tool call may stay silent. */
  toolCallTimeout?: number;
  /** How many copies of the command run, among which calls are balanced. */
  instances?: number;
  /** Start at the first call, and stop when idle. */
  lazy?: boolean;
  /** Seconds without a call after which a lazy or isolated connection is closed. Default 300. */
  idleTimeout?: number;
  /** Seconds between checks that an idle server still answers, or 0 for none. Default 30. */
  healthCheckInterval?: number;
  /** Who shares a connection: everyone, the calls of one user, or those of one session. */
  isolation?: "shared" | "user" | "session";
  /** How many users or sessions may have a connection of their own at once. Default 64. */
  maxConnections?: number;
  /** Whether the server may use the model. By default, it needs the same consent as a tool. */
  sampling?: "allow" | "ask" | "deny";
}

export interface LimitsConfig extends Partial<Omit<Limits, `${string}Ms`>> {
  /** Seconds that a model may stay silent. Default 600. */
  modelTimeout?: number;
  /** Seconds that a tool call may last, whatever its progress. Default 86400. */
  toolCallTotalTimeout?: number;
  /** Seconds that a server may take to start, unless its entry says otherwise. Default 60. */
  initialTimeout?: number;
  /** Seconds that a tool call may stay silent, unless its server says otherwise. Default 600. */
  toolCallTimeout?: number;
}

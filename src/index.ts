import type { Host } from "./api.js";
import type { Config } from "./config/config.js";
import { resolveConfig } from "./config/resolve.js";
import { UserHost } from "./host.js";
import { Runtime } from "./runtime.js";

export type { EndEvent, TurnEvent } from "./agent/events.js";
export type { Turn } from "./agent/turn.js";
export type { CallOptions, Chat, Host, QueryOptions, ToolsOptions } from "./api.js";
export {
  definePrompt,
  defineResource,
  defineTool,
  type HandlerContext,
  type Middleware,
  type PromptDefinition,
  type ResourceDefinition,
  type ToolDefinition,
} from "./bridges/code/definitions.js";
export { type ToolResult, toolResult } from "./bridges/code/results.js";
export { defineServer } from "./bridges/code/server.js";
export type { ServerStatus } from "./catalog/server.js";
export type { ToolInfo } from "./catalog/tool.js";
export type { Config, ServerConfig } from "./config/config.js";
export type { ServerDefinition } from "./config/sections/code.js";
export { type ErrorCode, MoorageError } from "./core/errors.js";
export type { ContentPart, ThreadMessage, Usage } from "./core/messages.js";
export type { Answer, Question, QuestionRequest } from "./core/questions.js";
export type { Principal } from "./core/users.js";
export { createGateway, type GatewayHandler, type GatewayOptions } from "./gateway/create.js";
export { type Served, type ServeOptions, serve } from "./serve.js";
export type { AuditEntry, AuditFilter } from "./store/audit.js";
export type { Thread } from "./store/threads.js";

/** Returns at once, with the servers starting in the background. Throws on a faulty config. */
export function createHost(config: Config = {}): Host {
  const settings = resolveConfig(config);
  for (const warning of settings.warnings) process.emitWarning(warning, "MoorageWarning");
  const runtime = new Runtime(settings);
  runtime.catalog.start();
  return new UserHost(runtime);
}

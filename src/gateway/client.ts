// What is known of a client: from its `initialize`, or from 2026-07-28 on, from each request.
import {
  CLIENT_CAPABILITIES_META_KEY,
  CLIENT_INFO_META_KEY,
  LOG_LEVEL_META_KEY,
  PROTOCOL_VERSION_META_KEY,
} from "@modelcontextprotocol/client";
import { isObject, type JsonObject } from "../core/json.js";
import type { ErrorAnswer } from "../core/source-errors.js";
import {
  invalidParams,
  missingCapability,
  SESSION_REVISIONS,
  STATELESS_REVISION,
  TASKS_EXTENSION,
  unsupportedRevision,
} from "./protocol.js";

export const LOG_LEVELS: readonly unknown[] = [
  ...["debug", "info", "notice", "warning"],
  ...["error", "critical", "alert", "emergency"],
];

export interface Client {
  revision: string;
  name?: string;
  capabilities: JsonObject;
  /** The least severe log entries that it wants. Absent if it wants none. */
  logLevel?: unknown;
}

/** Something that a server or a rule asks of a client. */
export interface Input {
  method: string;
  params?: JsonObject;
}

/** One that has not introduced itself. */
export const STRANGER: Client = { revision: "2025-03-26", capabilities: {}, logLevel: "debug" };

export function isStateless({ revision }: Client): boolean {
  return revision === STATELESS_REVISION;
}

export function initializingClient(params: JsonObject): Client {
  const { protocolVersion, capabilities, clientInfo } = params;
  return {
    ...STRANGER,
    revision: SESSION_REVISIONS.find((each) => each === protocolVersion) ?? "2025-11-25",
    name: nameOf(clientInfo),
    capabilities: isObject(capabilities) ? capabilities : {},
  };
}

/** The revision that a request names for itself, unless that is one with sessions. */
export function claimedRevision({ _meta }: JsonObject): string | undefined {
  const claim = isObject(_meta) ? _meta[PROTOCOL_VERSION_META_KEY] : undefined;
  return typeof claim === "string" && !SESSION_REVISIONS.includes(claim) ? claim : undefined;
}

/** Throws unless the request says all that 2026-07-28 wants it to. */
export function statelessClient(params: JsonObject): Client {
  const revision = claimedRevision(params);
  if (revision === undefined) throw lacksMeta(PROTOCOL_VERSION_META_KEY);
  if (revision !== STATELESS_REVISION) throw unsupportedRevision(revision);
  const meta = params._meta as JsonObject;
  const capabilities = meta[CLIENT_CAPABILITIES_META_KEY];
  if (!isObject(capabilities)) throw lacksMeta(CLIENT_CAPABILITIES_META_KEY);
  const name = nameOf(meta[CLIENT_INFO_META_KEY]);
  return { revision, name, capabilities, logLevel: meta[LOG_LEVEL_META_KEY] };
}

export function wantsLog({ logLevel }: Client, level: unknown): boolean {
  const least = LOG_LEVELS.indexOf(logLevel);
  return least >= 0 && LOG_LEVELS.indexOf(level) >= least;
}

export function takesTasks({ capabilities: { extensions } }: Client): boolean {
  return isObject(extensions) && TASKS_EXTENSION in extensions;
}

/** Why this may not be asked of the client, if it may not. */
export function refusalOf({ capabilities }: Client, input: Input): ErrorAnswer | undefined {
  const [name, feature] = needOf(input);
  const offered = capabilities[name];
  if (isObject(offered) && hasFeature(offered, feature)) return undefined;
  const required = { [name]: feature ? { [feature]: {} } : {} };
  return missingCapability(required, feature ? `${name} (${feature})` : name);
}

function needOf({ method, params }: Input): [capability: string, feature?: string] {
  if (method === "roots/list") return ["roots"];
  if (method === "sampling/createMessage") return ["sampling", params?.tools ? "tools" : undefined];
  return ["elicitation", params?.mode === "url" ? "url" : "form"];
}

/** Forms came before there were modes, so naming none means forms. */
function hasFeature(offered: JsonObject, feature: string | undefined): boolean {
  return !feature || feature in offered || (feature === "form" && !("url" in offered));
}

function nameOf(info: unknown): string | undefined {
  return isObject(info) && typeof info.name === "string" ? info.name : undefined;
}

function lacksMeta(key: string): ErrorAnswer {
  return invalidParams(`From ${STATELESS_REVISION} on, a request's "_meta" must have "${key}".`);
}

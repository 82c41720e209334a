import {
  Client,
  type Request,
  type RequestOptions,
  type StandardSchemaV1,
} from "@modelcontextprotocol/client";
import type { JsonObject } from "../core/json.js";
import { CLIENT_CAPABILITIES, CLIENT_INFO } from "./handshake.js";

/** The longest that a timer can run. Deadlines are the caller's, and arrive as signals. */
export const NO_TIMEOUT = 2 ** 31 - 1;

const UNCHECKED_METHODS = new Set([
  "tools/list",
  "tools/call",
  "prompts/list",
  "prompts/get",
  "resources/list",
  "resources/templates/list",
  "resources/read",
]);

const ANY_RESULT: StandardSchemaV1<unknown, JsonObject> = {
  "~standard": {
    version: 1,
    vendor: "moorage",
    validate: (value) => ({ value: value as JsonObject }),
  },
};

/**
 * The SDK's client, except that lists and results come back as the server sent them. The SDK
 * would refuse a whole list for one bad entry, and a call that has run for one odd block.
 */
export class LenientClient extends Client {
  constructor() {
    super(CLIENT_INFO, { capabilities: CLIENT_CAPABILITIES });
    for (const method of UNCHECKED_METHODS) this.acceptResultType(method, "complete");
  }

  requestUnchecked(request: Request, options?: RequestOptions): Promise<JsonObject> {
    return super.request(request, ANY_RESULT, options);
  }

  /** `callTool`, which also mirrors arguments into HTTP headers, sends through here. */
  override request(request: Request, ...rest: unknown[]): Promise<never> {
    const args = UNCHECKED_METHODS.has(request.method) ? [ANY_RESULT, ...rest] : rest;
    return Reflect.apply(super.request, this, [request, ...args]);
  }
}

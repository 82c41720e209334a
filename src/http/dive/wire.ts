// The envelopes that all of Dive's routes share.
import { type JsonObject, stringifyJson } from "../../core/json.js";
import type { HttpError } from "../errors.js";
import { EventStream } from "../event-stream.js";

export const OAUTH_CALLBACK_PATH = "/api/tools/login/oauth/callback";

export function success(fields: JsonObject = {}): JsonObject {
  return { success: true, message: null, ...fields };
}

/** Dive's clients look for the cause under `message` on some routes, and `detail` on others. */
export function failure({ message, problems }: HttpError): JsonObject {
  const fields = problems.map((each) => ({ loc: each.path, msg: each.message, type: "invalid" }));
  return { success: false, message, detail: fields.length > 0 ? fields : message };
}

/** A chat's event travels as JSON text inside JSON. */
export function chatEvent(type: string, contentJson: string): string {
  return JSON.stringify({ message: `{"type":"${type}","content":${contentJson}}` });
}

/** An event stream that ends in `[DONE]`. */
export class DiveStream extends EventStream {
  /** For the events of a chat. Other streams `send` plain JSON. */
  sendMessage(type: string, content: unknown): void {
    this.send(chatEvent(type, stringifyJson(content)));
  }

  override end(): void {
    this.send("[DONE]");
    super.end();
  }
}

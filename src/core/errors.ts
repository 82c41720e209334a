/** What kind of thing went wrong. Codes are stable; messages are not. */
export type ErrorCode =
  /** A config file or value is wrong, untrusted, or names no usable model. */
  | "config"
  /** A caller passed something that cannot be used. */
  | "usage"
  | "not_found"
  /** A turn has no answer yet, or was aborted before it had one. */
  | "unfinished"
  | "limit"
  | "model"
  | "server"
  | "store"
  | "internal";

/** Every failure that Moorage reports on purpose. Its message names the cause and the fix. */
export class MoorageError extends Error {
  override readonly name: string = "MoorageError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

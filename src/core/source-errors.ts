// The failures of a source that the catalog acts on. Any other may or may not have had an effect.
import { MoorageError } from "./errors.js";

/** The request certainly had no effect, so it may be sent again. */
export class NeverRan extends MoorageError {
  /** The wait that the server asked for. */
  readonly retryAfterMs: number | undefined;

  constructor(message: string, options?: ErrorOptions & { retryAfterMs?: number }) {
    super("server", message, options);
    this.retryAfterMs = options?.retryAfterMs;
  }
}

/** The server wants the person to sign in, or to grant more than they have. */
export class SignInRequired extends NeverRan {
  /** The server's `WWW-Authenticate` header. */
  readonly challenge: string | undefined;

  constructor(message: string, challenge?: string) {
    super(message);
    this.challenge = challenge;
  }
}

/** The server is well, and answered with a JSON-RPC error. */
export class ErrorAnswer extends MoorageError {
  readonly rpcCode: number;
  readonly data: unknown;

  constructor(rpcCode: number, message: string, data?: unknown) {
    super("server", message);
    this.rpcCode = rpcCode;
    this.data = data;
  }
}

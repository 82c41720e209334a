// One trip of a person's browser to the authorization server and back.
import { MoorageError } from "../../core/errors.js";
import { formatDuration } from "../../core/text.js";
import { abortable } from "../../core/waiting.js";
import { TOO_LATE, within } from "../../core/within.js";
import type { Account } from "./account.js";
import { type Authorization, redeem, requestAuthorization } from "./code-flow.js";
import { describeFailure } from "./failures.js";
import { type Landing, listenOnLoopback } from "./loopback.js";

const DEADLINE_MS = 10 * 60 * 1000;

export interface BrowserOptions {
  /** The server's `WWW-Authenticate` header. By default, the last that called for a person. */
  challenge?: string;
  /** An address whose requests the caller passes to `complete`. By default, one on loopback. */
  redirectUrl?: string;
  /** Gives the sign-in up. */
  signal: AbortSignal;
}

export class BrowserSignIn {
  readonly url: string;
  /** Resolves once the tokens are stored. However it ends, its port is closed. */
  readonly done: Promise<void>;
  readonly #state: string;
  /** Only its first call counts, so a code is redeemed once. */
  #arrive: (redirect: URLSearchParams) => void = () => {};

  private constructor(account: Account, request: Authorization, signal: AbortSignal) {
    this.url = request.url;
    this.#state = request.state;
    this.done = this.#arrival(signal)
      .then((redirect) => redeem(account, request, redirect))
      .catch((error) => {
        throw failure(account, error);
      });
  }

  static async begin(account: Account, options: BrowserOptions): Promise<BrowserSignIn> {
    const { challenge, redirectUrl, signal } = options;
    const { callbackPort } = account.config;
    let signIn: BrowserSignIn | undefined;
    const onRedirect = (redirect: string): Promise<void> =>
      signIn?.complete(redirect) ?? Promise.reject(strayRedirect());
    const { redirectUri, close }: Landing =
      redirectUrl && !callbackPort
        ? { redirectUri: redirectUrl, close() {} }
        : await listenOnLoopback(callbackPort, onRedirect);
    try {
      const request = await abortable(
        requestAuthorization(account, redirectUri, challenge),
        signal,
      );
      signIn = new BrowserSignIn(account, request, signal);
      signIn.done.then(close, close);
      return signIn;
    } catch (error) {
      close();
      throw failure(account, error);
    }
  }

  awaits(redirect: string): boolean {
    return paramsOf(redirect).get("state") === this.#state;
  }

  /** Another address than the awaited one is refused, and the sign-in goes on waiting. */
  async complete(redirect: string): Promise<void> {
    if (!this.awaits(redirect)) throw strayRedirect();
    this.#arrive(paramsOf(redirect));
    await this.done;
  }

  async #arrival(signal: AbortSignal): Promise<URLSearchParams> {
    const arrival = new Promise<URLSearchParams>((resolve) => {
      this.#arrive = resolve;
    });
    const redirect = await within(DEADLINE_MS, abortable(arrival, signal));
    if (redirect !== TOO_LATE) return redirect;
    const patience = formatDuration(DEADLINE_MS);
    throw new MoorageError("server", `The browser did not come back in ${patience}. Try again.`);
  }
}

/** Takes a whole address, or its path and query. */
function paramsOf(redirect: string): URLSearchParams {
  return URL.parse(redirect.trim(), "http://localhost")?.searchParams ?? new URLSearchParams();
}

function strayRedirect(): MoorageError {
  return new MoorageError(
    "usage",
    "That address does not belong to this sign-in. Give the whole address that the browser " +
      'ended on, with its "code" and "state".',
  );
}

function failure({ url }: Account, error: unknown): MoorageError {
  return new MoorageError(
    "server",
    `Signing in to ${url.origin} failed. ${describeFailure(error)}`,
  );
}

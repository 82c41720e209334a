// Keys hide in a URL's user, path and query, and in what a server echoes of a request. So these
// messages name the origin alone, and quote no header's value and no response's body.
import { STATUS_CODES, validateHeaderName, validateHeaderValue } from "node:http";
import type { RemoteSettings } from "../../config/settings.js";
import { MoorageError } from "../../core/errors.js";

const NETWORK_ADVICE: Record<string, string> = {
  ECONNREFUSED: 'the connection was refused. Start the server, or correct "url".',
  ENOTFOUND: 'its name is not known. Correct "url", or check the network.',
  EAI_AGAIN: "its name could not be looked up. Check the network.",
  ECONNRESET: "it broke off the connection. See the server's own log.",
  EPROTO: 'it does not speak TLS. Check the scheme of "url".',
};

/** No answer was had. */
export class NetworkError extends MoorageError {
  /** The connection was refused or dropped, as opposed to a fault of names or certificates. */
  readonly wasCutOff: boolean;

  constructor(url: URL, cause: unknown) {
    const { code = "no answer" } = cause as NodeJS.ErrnoException;
    super("server", `Cannot reach ${url.origin} (${code}): ${networkAdvice(code)}`);
    this.wasCutOff = ["ECONNREFUSED", "ECONNRESET", "EPIPE"].includes(code);
  }
}

/** The answer was not one of MCP's. */
export class StatusError extends MoorageError {
  readonly status: number;

  constructor(url: URL, status: number) {
    const name = `HTTP ${status} ${STATUS_CODES[status] ?? ""}`.trim();
    super("server", `${url.origin} answered ${name}. ${statusAdvice(status)}`);
    this.status = status;
  }
}

export function checkHeaders({ headers }: RemoteSettings): void {
  for (const [name, value] of Object.entries(headers)) {
    try {
      validateHeaderName(name);
      validateHeaderValue(name, value);
    } catch {
      const [firstWord] = name.split(/[\s:]/);
      throw new MoorageError(
        "server",
        `The header "${firstWord}" holds a character that HTTP does not allow, ` +
          'such as a line break. Correct it in "headers".',
      );
    }
  }
}

function networkAdvice(code: string): string {
  if (/CERT|SIGNATURE/.test(code)) {
    return "its certificate is not trusted. Name your own authority in NODE_EXTRA_CA_CERTS.";
  }
  return NETWORK_ADVICE[code] ?? 'check "url" and the network.';
}

function statusAdvice(status: number): string {
  if (status === 401) return 'Give it valid credentials in "headers", such as Authorization.';
  if (status === 403) return 'Check that the credentials in "headers" are allowed to use it.';
  if (status === 413) return "The request was too large for it.";
  if (status === 429 || status >= 500) return "Try again later, or see the server's own log.";
  if (status >= 400) return 'Check the path in "url", and the transport.';
  if (status >= 300) return 'Redirects to other origins are not followed: set "url" to the target.';
  return 'What it sent is not MCP. Check the path in "url", and the transport.';
}

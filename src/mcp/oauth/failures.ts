// The SDK's errors quote whole responses, which may hold a token or echo a secret. So a failure is
// put into words of our own here, and is not kept as the cause.
import {
  InsecureTokenEndpointError,
  IssuerMismatchError,
  OAuthError,
  RegistrationRejectedError,
} from "@modelcontextprotocol/client";
import { MoorageError } from "../../core/errors.js";
import { shorten } from "../../core/lines.js";

export const PRESET_ADVICE =
  'Give a registered client as "oauth.clientId", or if the server takes a key, put it in "headers".';

const CODE_ADVICE: Record<string, string> = {
  invalid_client: 'Check the client in "oauth", if it names one.',
  invalid_scope: 'Check "oauth.scopes".',
};

/** For text that a server chose. */
export function quoted(text: string): string {
  return JSON.stringify(shorten(text));
}

export function describeFailure(error: unknown): string {
  if (error instanceof MoorageError) return error.message;
  if (error instanceof OAuthError) {
    const code = /^[a-z_]{1,40}$/.test(error.code) ? error.code : "an unknown error";
    return `The authorization server refused with ${code}. ${CODE_ADVICE[code] ?? ""}`.trim();
  }
  if (error instanceof RegistrationRejectedError) {
    return `Moorage could not register with it (HTTP ${error.status}). ${PRESET_ADVICE}`;
  }
  if (error instanceof IssuerMismatchError) {
    const expected = `the issuer ${quoted(String(error.expected))}`;
    if (error.kind !== "metadata") return `The redirect does not come from ${expected}.`;
    const fix = 'If you trust it, give its address as "oauth.authServerMetadataUrl".';
    return `The metadata of ${expected} names another issuer. ${fix}`;
  }
  if (error instanceof InsecureTokenEndpointError) return "Its token endpoint is not HTTPS.";
  return "The authorization server's answer does not follow OAuth. See its own log.";
}

import { names, trimmed, url } from "../common-shapes.js";
import type { Field } from "../field.js";
import { object, record, refined } from "../shape.js";

export interface AuthConfig {
  /** Each user's bearer token. */
  tokens?: Record<string, string>;
  /** Accept JSON Web Tokens that are signed by one of these keys. The user is the `sub` claim. */
  jwt?: JwtConfig;
  /** The users who may change the config, and send files by their paths on this machine. */
  admins?: string[];
}

export interface JwtConfig {
  /** The address of the issuer's public keys. */
  jwksUrl: string;
  /** What the `iss` claim must be. */
  issuer: string;
  /** What the `aud` claim must hold. */
  audience: string;
}

const jwt = refined(
  object<JwtConfig>({ jwksUrl: url("http", "https"), issuer: trimmed, audience: trimmed }),
  ({ jwksUrl, issuer, audience }, field): JwtConfig => {
    if (jwksUrl && issuer && audience) return { jwksUrl, issuer, audience };
    throw field.error(
      'needs "jwksUrl", "issuer" and "audience", or tokens meant for others would be accepted.',
    );
  },
);

export const authShape = refined(
  object<AuthConfig>({ tokens: refined(record(trimmed), checkTokens), jwt, admins: names }),
  (auth, field) => {
    if (auth.jwt || Object.keys(auth.tokens ?? {}).length > 0) return auth;
    throw field.error('would admit nobody. Give "tokens" or "jwt", or remove it.');
  },
);

function checkTokens(tokens: Record<string, string>, field: Field): Record<string, string> {
  const seen = new Set<string>();
  for (const [user, token] of Object.entries(tokens)) {
    if (!/^[\x21-\x7e]+$/.test(token)) {
      throw field.get(user).error("must be a token: ASCII text that is not empty, with no spaces.");
    }
    if (seen.has(token)) throw field.get(user).error("has the same token as another user.");
    seen.add(token);
  }
  return tokens;
}

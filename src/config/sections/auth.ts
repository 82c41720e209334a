import { trimmed, url } from "../common-shapes.js";
import { object, record } from "../shape.js";

export interface AuthConfig {
  /** Each user's bearer token. */
  tokens?: Record<string, string>;
  /** Accept JSON Web Tokens that are signed by one of these keys. */
  jwt?: JwtConfig;
}

export interface JwtConfig {
  jwksUrl?: string;
  issuer?: string;
  audience?: string;
}

export const authShape = object<AuthConfig>({
  tokens: record(trimmed),
  jwt: object<JwtConfig>({ jwksUrl: url("http", "https"), issuer: trimmed, audience: trimmed }),
});

import { createRemoteJWKSet, errors, type JWTVerifyGetKey, jwtVerify } from "jose";
import type { JwtConfig } from "../config/sections/auth.js";
import { messageOf } from "../core/errors.js";
import { HttpError } from "./errors.js";

const CLOCK_TOLERANCE_SECONDS = 30;

/** Gives the user whom a token names, or rejects with an `HttpError`. */
export type JwtVerifier = (token: string) => Promise<string>;

export function jwtVerifier({ jwksUrl, issuer, audience }: JwtConfig): JwtVerifier {
  const keys = createRemoteJWKSet(new URL(jwksUrl));
  const keyFor: JWTVerifyGetKey = (header, token) => keys(header, token).catch(blameKeys);
  const checks = {
    issuer,
    audience,
    requiredClaims: ["exp"],
    clockTolerance: CLOCK_TOLERANCE_SECONDS,
  };
  return async (token) => {
    const { payload } = await jwtVerify(token, keyFor, checks).catch(blameToken);
    if (typeof payload.sub === "string" && /^\P{Cc}+$/u.test(payload.sub)) return payload.sub;
    throw new HttpError(401, 'The token is refused: its "sub" claim names no user.');
  };
}

/** Keys that cannot be fetched are no fault of the client, which should keep its token. */
function blameKeys(error: unknown): never {
  const isFaultOfToken =
    error instanceof errors.JWKSNoMatchingKey ||
    error instanceof errors.JWKSMultipleMatchingKeys ||
    error instanceof errors.JOSENotSupported;
  if (isFaultOfToken) throw error;
  throw new HttpError(503, 'The token cannot be checked: "auth.jwt.jwksUrl" gave no keys.');
}

function blameToken(error: unknown): never {
  if (error instanceof HttpError) throw error;
  throw new HttpError(401, `The token is refused: ${messageOf(error)}.`);
}

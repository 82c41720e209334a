// DPoP (RFC 9449): tokens that are of no use without the key that they were issued to.
import { generateKeyPairSync, webcrypto } from "node:crypto";
import { DpopSession, type Middleware, withDpop } from "@modelcontextprotocol/client";
import type { Terms, Tokens } from "./keyring.js";

const CURVE = { name: "ECDSA", namedCurve: "P-256" };

export function createProofKey(): webcrypto.JsonWebKey {
  return generateKeyPairSync("ec", CURVE).privateKey.export({ format: "jwk" });
}

export async function proofSession({ proofKey }: Terms): Promise<DpopSession | undefined> {
  if (!proofKey) return undefined;
  const { calculateJwkThumbprint } = await import("jose/jwk/thumbprint");
  const { kty, crv, x, y } = proofKey;
  const publicJwk = { kty, crv, x, y };
  return DpopSession.create({
    keyPair: {
      alg: "ES256",
      privateKey: await webcrypto.subtle.importKey("jwk", proofKey, CURVE, false, ["sign"]),
      publicKey: await webcrypto.subtle.importKey("jwk", publicJwk, CURVE, true, ["verify"]),
      publicJwk,
      thumbprint: await calculateJwkThumbprint(publicJwk),
    },
  });
}

/** Keeps a session, and with it the server's nonce, for as long as the key stays the same. */
export class Prover {
  #key: string | undefined;
  #session: Promise<DpopSession | undefined> | undefined;

  proving(tokens: Tokens): Middleware {
    if (this.#key !== tokens.proofKey?.d) {
      this.#key = tokens.proofKey?.d;
      this.#session = proofSession(tokens);
    }
    const session = this.#session;
    return withDpop(
      () => session,
      () => tokens.accessToken,
    );
  }
}

import { createPrivateKey, type KeyObject } from "node:crypto";
import { readFile } from "node:fs/promises";
import {
  type AddClientAuthentication,
  createPrivateKeyJwtAuth,
  fetchToken,
  type OAuthClientProvider,
  type OAuthTokens,
} from "@modelcontextprotocol/client";
import { MoorageError } from "../../core/errors.js";
import type { Account } from "./account.js";
import type { Terms, Tokens } from "./keyring.js";
import { proofSession } from "./proof.js";

const RENEW_EARLY_MS = 30_000;
/** By the key's curve, or else its type. */
const ALGORITHMS: Record<string, string> = {
  rsa: "RS256",
  prime256v1: "ES256",
  secp384r1: "ES384",
  secp521r1: "ES512",
};

/** Makes the request of any grant, authenticated as the client. */
export async function requestTokens(
  account: Account,
  terms: Terms,
  params: URLSearchParams,
): Promise<Tokens> {
  const { issuer, metadata, resource } = terms.authority;
  const { clientSecret, privateKeyFile } = account.config;
  const client = { ...terms.client, ...(clientSecret && { client_secret: clientSecret }), issuer };
  // All that `fetchToken` uses of a provider.
  const provider: Partial<OAuthClientProvider> = {
    clientMetadata: { redirect_uris: [] },
    clientInformation: () => client,
    prepareTokenRequest: () => params,
    addClientAuthentication: privateKeyFile
      ? await signingWith(privateKeyFile, client.client_id)
      : undefined,
    dpop: () => proofSession(terms),
  };
  const options = { metadata, resource, fetchFn: account.fetch };
  return tokensOf(await fetchToken(provider as OAuthClientProvider, issuer, options), terms);
}

/** `key` is the setting that names the file. */
export async function readSecretFile(path: string, key: string): Promise<string> {
  try {
    return (await readFile(path, "utf8")).trim();
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new MoorageError("config", `The file in "oauth.${key}" cannot be read (${code}).`);
  }
}

function tokensOf(answer: OAuthTokens, { authority, client, scope, proofKey }: Terms): Tokens {
  // The error for a header that cannot be sent would quote it.
  if (!/^[ -~]+$/.test(answer.access_token)) {
    throw new MoorageError("server", "The authorization server's token does not fit in a header.");
  }
  const lifeMs = (answer.expires_in ?? 0) * 1000;
  return {
    authority,
    client,
    proofKey,
    scope: answer.scope || scope,
    accessToken: answer.access_token,
    refreshToken: answer.refresh_token || undefined,
    needsProof: proofKey && answer.token_type.toLowerCase() === "dpop",
    renewAt: lifeMs > 0 ? Date.now() + lifeMs - Math.min(RENEW_EARLY_MS, lifeMs / 10) : undefined,
  };
}

async function signingWith(keyFile: string, clientId: string): Promise<AddClientAuthentication> {
  const key = parseKey(await readSecretFile(keyFile, "privateKeyFile"));
  const alg = ALGORITHMS[key?.asymmetricKeyDetails?.namedCurve ?? key?.asymmetricKeyType ?? ""];
  if (!key || !alg) {
    const wanted = "an unencrypted RSA or EC private key in PEM";
    throw new MoorageError("config", `The file in "oauth.privateKeyFile" must hold ${wanted}.`);
  }
  const privateKey = String(key.export({ type: "pkcs8", format: "pem" }));
  return createPrivateKeyJwtAuth({ issuer: clientId, subject: clientId, privateKey, alg });
}

function parseKey(pem: string): KeyObject | undefined {
  try {
    return createPrivateKey(pem);
  } catch {
    return undefined;
  }
}

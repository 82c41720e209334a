// Who Moorage is to an authorization server.
import { registerClient, resolveClientMetadata } from "@modelcontextprotocol/client";
import { MoorageError } from "../../core/errors.js";
import { VERSION } from "../../core/version.js";
import type { Account } from "./account.js";
import { isSameIssuer } from "./discovery.js";
import { PRESET_ADVICE, quoted } from "./failures.js";
import type { Authority, Client, Terms } from "./keyring.js";

/** The config's client, or else its metadata document if the issuer takes one. */
export async function givenClient(
  account: Account,
  { issuer, metadata }: Authority,
): Promise<Client | undefined> {
  const { clientId, clientMetadataUrl } = account.config;
  if (clientId) return presetClient(account, clientId, issuer);
  const takesDocuments = metadata?.client_id_metadata_document_supported;
  return clientMetadataUrl && takesDocuments ? { client_id: clientMetadataUrl } : undefined;
}

/**
 * Takes the stored registration out, if it fits. Only a sign-in that succeeds puts it back, since
 * an issuer that has forgotten a client tells the browser and never Moorage.
 */
export async function takeRegisteredClient(
  { keyring }: Account,
  { issuer }: Authority,
  redirectUri: string,
): Promise<Client | undefined> {
  const stored = await keyring.get("registration");
  if (stored?.issuer !== issuer || stored.redirectUri !== redirectUri) return undefined;
  await keyring.set("registration", undefined);
  const expiresAt = stored.client.client_secret_expires_at;
  return expiresAt && expiresAt * 1000 < Date.now() ? undefined : stored.client;
}

export function register(
  account: Account,
  { authority: { issuer, metadata }, scope }: Omit<Terms, "client">,
  redirectUrl: string,
): Promise<Client> {
  if (metadata && !metadata.registration_endpoint) {
    throw new MoorageError("server", `It does not let clients register. ${PRESET_ADVICE}`);
  }
  const methods = metadata?.token_endpoint_auth_methods_supported ?? ["none"];
  const preferred = ["none", "client_secret_basic", "client_secret_post"];
  const clientMetadata = resolveClientMetadata({
    redirectUrl,
    clientMetadata: {
      client_name: "Moorage",
      software_version: VERSION,
      redirect_uris: [redirectUrl],
      response_types: ["code"],
      token_endpoint_auth_method: preferred.find((method) => methods.includes(method)),
    },
  });
  return registerClient(issuer, { metadata, clientMetadata, scope, fetchFn: account.fetch });
}

/** Unless the config names the issuer, a client belongs to the first that it was used with. */
export async function presetClient(
  { config, keyring }: Account,
  clientId: string,
  issuer: string,
): Promise<Client> {
  const client = { client_id: clientId };
  if (config.issuer || config.authServerMetadataUrl) return client;
  const stored = await keyring.get("registration");
  if (stored?.client.client_id !== clientId) {
    await keyring.set("registration", { issuer, client });
  } else if (!isSameIssuer(stored.issuer, issuer)) {
    throw new MoorageError(
      "server",
      `Its authorization server has changed from ${quoted(stored.issuer)} to ${quoted(issuer)}. ` +
        'If "oauth.clientId" belongs to the new one, name that as "oauth.issuer".',
    );
  }
  return client;
}

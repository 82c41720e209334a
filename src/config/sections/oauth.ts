import { count, names, trimmed, url } from "../common-shapes.js";
import { object, oneOf, path, refined, type Shape } from "../shape.js";

const GRANTS = ["authorization_code", "client_credentials", "jwt_bearer"] as const;
const HIGHEST_PORT = 65_535;

export interface OAuthConfig {
  /** A client that is registered already. */
  clientId?: string;
  clientSecret?: string;
  /** A PEM key with which the client signs its token requests, in place of a secret. */
  privateKeyFile?: string;
  /** A client-id metadata document, which stands for the client where the issuer takes one. */
  clientMetadataUrl?: string;
  /** In place of those that the server suggests. */
  scopes?: string[] | string;
  /** Sends the browser back to `http://localhost:PORT/callback`. */
  callbackPort?: number;
  /** The only authorization server to sign in with. */
  issuer?: string;
  /** The authorization server's metadata, trusted as it is, in place of discovery. */
  authServerMetadataUrl?: string;
  /** Only the default, `authorization_code`, needs a person. */
  grant?: (typeof GRANTS)[number];
  /** For `jwt_bearer`: holds the JWT, and is read anew for each token. */
  assertionFile?: string;
  /** For `jwt_bearer`: the JWT is an ID token, to be exchanged here first. */
  identityProvider?: IdentityProviderConfig;
}

export interface IdentityProviderConfig {
  tokenUrl?: string;
  clientId?: string;
  clientSecret?: string;
}

export function needsPerson({ grant = "authorization_code" }: OAuthConfig): boolean {
  return grant === "authorization_code";
}

const address = url("https", "http");

/** Claude Code writes them as OAuth does, in one text. */
const scopes: Shape<string[] | string> = {
  schema: { anyOf: [names.schema, trimmed.schema] },
  read: (field, context) => (field.isScalar ? trimmed : names).read(field, context),
};

const members = object<OAuthConfig>({
  clientId: trimmed,
  clientSecret: trimmed,
  privateKeyFile: path,
  clientMetadataUrl: url("https"),
  scopes,
  callbackPort: refined(count, (port, field) => {
    if (port > HIGHEST_PORT) throw field.error(`must be a port, from 1 to ${HIGHEST_PORT}.`);
    return port;
  }),
  issuer: address,
  authServerMetadataUrl: address,
  grant: oneOf(GRANTS),
  assertionFile: path,
  identityProvider: object<IdentityProviderConfig>({
    tokenUrl: address,
    clientId: trimmed,
    clientSecret: trimmed,
  }),
});

const settings = refined(members, (config, field) => {
  const missing = missingFrom(config);
  if (missing) throw field.error(`also needs ${missing}.`);
  return config;
});

export const oauthShape: Shape<OAuthConfig | false> = {
  schema: { anyOf: [settings.schema, { const: false }] },
  read: (field, context) => (field.value === false ? false : settings.read(field, context)),
};

function missingFrom(config: OAuthConfig): string | undefined {
  const { clientId, grant, assertionFile, identityProvider: provider } = config;
  const hasProof = Boolean(config.clientSecret || config.privateKeyFile);
  if (!clientId && (hasProof || !needsPerson(config))) return '"clientId"';
  if (grant === "client_credentials" && !hasProof) return '"clientSecret" or "privateKeyFile"';
  if (grant === "jwt_bearer" && !assertionFile) return '"assertionFile"';
  if (grant !== "jwt_bearer" && (assertionFile || provider)) return '"grant": "jwt_bearer"';
  if (provider && !(provider.tokenUrl && provider.clientId)) {
    return '"tokenUrl" and "clientId" in its "identityProvider"';
  }
  return undefined;
}

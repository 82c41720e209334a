import { extractWWWAuthenticateParams } from "@modelcontextprotocol/client";

const OAUTH_SCHEME = /(?<=^|,\s*)(?:bearer|dpop)(?=[\s,]|$)/i;

/** What a server's `WWW-Authenticate` header says. */
export interface Challenge {
  resourceMetadataUrl?: string;
  scope?: string;
  /** The token was good, and lacks `scope`. */
  wantsMore: boolean;
  /** It offers DPoP, and not bearer tokens. */
  wantsProof: boolean;
}

export function parseChallenge(header = ""): Challenge {
  // The SDK reads a header only if its first challenge is one of OAuth's, with parameters.
  const headers = { "www-authenticate": `Bearer ${header}` };
  const params = extractWWWAuthenticateParams(new Response(null, { headers }));
  return {
    resourceMetadataUrl: params.resourceMetadataUrl?.href,
    scope: params.scope,
    wantsMore: params.error === "insufficient_scope",
    wantsProof: /^dpop\b/i.test(header) && !/,\s*bearer\b/i.test(header),
  };
}

/** Whether another token could change the answer. Servers of 2025-03-26 send no challenge. */
export function wantsToken(status: number, header: string | undefined): boolean {
  if (status === 403) return parseChallenge(header).wantsMore;
  return status === 401 && (!header || OAUTH_SCHEME.test(header));
}

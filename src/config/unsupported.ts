import type { Field } from "./field.js";

/** What to say of each key that it would be unsafe or misleading to ignore. */
export type Refusals = Readonly<Record<string, string>>;

const NO_SANDBOX = "asks for a sandbox, which is not supported yet. Remove it to run without one.";

export const UNSUPPORTED_IN_CONFIG: Refusals = {
  auth: "is not supported yet, so it would protect nothing. Remove it.",
  sandbox: NO_SANDBOX,
};

export const UNSUPPORTED_IN_SERVER: Refusals = {
  openapi: "is not supported yet. Give the command or url of an MCP server.",
  grpc: "is not supported yet. Give the command or url of an MCP server.",
  auth: "is not supported yet. Remove it, and send a token in headers.",
  proxy: "is not supported yet. Remove it to connect directly.",
  sandbox: NO_SANDBOX,
  sandboxEnabled: NO_SANDBOX,
};

/** Throws if one of the keys is in use. Otherwise gives the mapping without them. */
export function refuseUnsupported(mapping: Field, refusals: Refusals): Field {
  for (const [key, problem] of Object.entries(refusals)) {
    const field = mapping.find(key);
    if (field.isSet && field.value !== false) throw field.error(problem);
  }
  return mapping.without(Object.keys(refusals));
}

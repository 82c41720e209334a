import { names, trimmed } from "../common-shapes.js";
import { object, type Shape } from "../shape.js";

export interface OAuthConfig {
  /** A client that is registered already. */
  clientId?: string;
  clientSecret?: string;
  scopes?: string[];
}

const settings = object<OAuthConfig>({ clientId: trimmed, clientSecret: trimmed, scopes: names });

export const oauthShape: Shape<OAuthConfig | false> = {
  schema: { anyOf: [settings.schema, { const: false }] },
  read: (field, context) => (field.value === false ? false : settings.read(field, context)),
};

import type { JsonObject } from "../../core/json.js";
import type { Field } from "../field.js";
import type { ReadContext } from "../shape.js";

/** What another host's config holds beyond the native keys. With none of it, nothing changes. */
export interface Dialect {
  /** The host's own top-level keys, whether they are translated or mean nothing here. */
  keys: readonly string[];
  /** The native settings that those keys amount to. */
  translate?(root: Field, context: DialectContext): JsonObject;
  /** The same for a server's entry. */
  serverKeys: readonly string[];
  translateServer?(entry: Field): JsonObject;
}

export interface DialectContext extends ReadContext {
  /** The model that a flag names. */
  chosenModel?: string;
}

export function warnOfSkippedTls(field: Field, { warnings }: ReadContext): void {
  if (field.value !== true) return;
  const fix = "To trust a private one, name its file in the variable NODE_EXTRA_CA_CERTS.";
  warnings.push(field.describe(`is ignored: certificates are always checked. ${fix}`));
}

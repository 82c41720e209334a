import { createHash } from "node:crypto";

/** A stable hexadecimal fingerprint of any JSON value. */
export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex");
}

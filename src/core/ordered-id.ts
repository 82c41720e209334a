import { randomUUID } from "node:crypto";

/** A UUID of version 7. It begins with the time, so new rows share the last pages of an index. */
export function orderedId(): string {
  const time = Date.now().toString(16).padStart(12, "0");
  const random = randomUUID().slice("00000000-0000-4".length);
  return `${time.slice(0, 8)}-${time.slice(8)}-7${random}`;
}

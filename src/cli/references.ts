// `server:item` names a server's prompt, resource or tool on a command line and in the chat.
import type { Host } from "../api.js";
import { MoorageError } from "../core/errors.js";

export interface Reference {
  server: string;
  item: string;
}

export function referenceTo(server: string, item: string): string {
  return `${server}:${item}`;
}

/** By look-up, since either half may hold a colon. Undefined if no server begins the text. */
export function findReference(host: Host, text: string): Reference | undefined {
  const [server] = host
    .servers()
    .map(({ name }) => name)
    .filter((name) => text.startsWith(referenceTo(name, "")))
    .sort((one, other) => other.length - one.length);
  return server === undefined ? undefined : { server, item: text.slice(server.length + 1) };
}

export function readReference(host: Host, text: string): Reference {
  const reference = findReference(host, text);
  if (reference?.item) return reference;
  const names = host.servers().map(({ name }) => name);
  throw new MoorageError(
    "usage",
    `"${text}" must be a server's name, a colon, and what it offers. ` +
      `The servers are: ${names.join(", ") || "none"}.`,
  );
}

/** The entries whose listing holds the text, in any case. */
export function filtered<Entry extends object>(entries: readonly Entry[], text = ""): Entry[] {
  const holdsText = (value: unknown): boolean =>
    typeof value === "string" && value.toLowerCase().includes(text.toLowerCase());
  return entries.filter((entry) => Object.values(entry).some(holdsText));
}

import { trimmed } from "../common-shapes.js";
import { list, object, path, refined } from "../shape.js";

export interface SandboxConfig {
  /** Folders that the command may read. */
  read?: string[];
  /** Folders that it may read and write. */
  write?: string[];
  /** Hosts that it may reach: `example.com`, `*.example.com` or `*`, each with an optional port. */
  hosts?: string[];
}

export interface HostRule {
  /** As a URL spells it. A leading `*` stands for any start. */
  name: string;
  port?: number;
}

const HOST_RULE = /^(?:\*|(\*\.)?([^\s*:/\\?#@[\]]+|\[[\da-f:.]+\]))(?::(\d{1,5}))?$/i;

export function parseHostRule(text: string): HostRule | undefined {
  const [matched, wildcard = "", host, digits] = HOST_RULE.exec(text) ?? [];
  if (!matched || !URL.canParse(`http://${host ?? "any"}:${digits ?? ""}`)) return undefined;
  const name = host ? wildcard + new URL(`http://${host}`).hostname : "*";
  return digits ? { name, port: Number(digits) } : { name };
}

const hostRule = refined(trimmed, (value, field) => {
  if (value === "" || parseHostRule(value)) return value;
  throw field.error('must be a host, such as "example.com", "*.example.com" or "localhost:8080".');
});

export const sandboxShape = object<SandboxConfig>({
  read: list(path),
  write: list(path),
  hosts: list(hostRule),
});

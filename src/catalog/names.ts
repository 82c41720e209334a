// A name is `server__tool`, within the strictest rules of any provider. It depends only on the
// config and on the tool's own name, never on which servers are up or what else they list.
import { digest } from "../core/digest.js";

const SEPARATOR = "__";
const LONGEST_NAME = 64;
const LONGEST_PREFIX = 32;
const SUFFIX_LENGTH = 8;

export class ToolNames {
  readonly #prefixes = new Map<string, string>();

  constructor(servers: readonly string[]) {
    for (const server of servers) {
      const prefix = prefixOf(server);
      const isShared = servers.some((other) => other !== server && prefixOf(other) === prefix);
      const isAmbiguous = prefix !== server && (isShared || !/[a-z]/i.test(server));
      this.#prefixes.set(server, isAmbiguous ? withSuffix(prefix, server, LONGEST_PREFIX) : prefix);
    }
  }

  nameOf(server: string, tool: string): string {
    const joined = this.#prefixes.get(server) + SEPARATOR + tool;
    const safe = withSafeCharacters(joined);
    const fits = safe === joined && safe.length <= LONGEST_NAME && this.ownerOf(safe) === server;
    return fits ? safe : withSuffix(safe, [server, tool], LONGEST_NAME);
  }

  /** The server that a name most likely belongs to. Only a look-up in its tools can say for sure. */
  ownerOf(name: string): string | undefined {
    let owner: string | undefined;
    let longest = 0;
    for (const [server, prefix] of this.#prefixes) {
      if (prefix.length > longest && name.startsWith(prefix + SEPARATOR)) {
        owner = server;
        longest = prefix.length;
      }
    }
    return owner;
  }
}

/** For a tool that belongs to no server. */
export function safeToolName(name: string): string {
  const safe = startingWithLetter(withSafeCharacters(name));
  return safe === name && safe.length <= LONGEST_NAME ? name : withSuffix(safe, name, LONGEST_NAME);
}

/** The name as the config and the server spell it, which people may also use. */
export function spelledName(server: string, tool: string): string {
  return server + SEPARATOR + tool;
}

function prefixOf(server: string): string {
  return startingWithLetter(withSafeCharacters(server)).slice(0, LONGEST_PREFIX);
}

function startingWithLetter(text: string): string {
  return /^[a-z]/i.test(text) ? text : `s${text}`;
}

function withSafeCharacters(text: string): string {
  return text.replace(/[^\w-]+/g, "_");
}

function withSuffix(text: string, identity: unknown, length: number): string {
  const suffix = digest(identity).slice(0, SUFFIX_LENGTH);
  return `${text.slice(0, length - suffix.length - 1)}_${suffix}`;
}

import { TrieRouter } from "hono/router/trie-router";
import { mapValues } from "../core/json.js";
import { HttpError } from "./errors.js";
import type { Api, RouteOf } from "./route.js";

type Params = Record<string, string>;

interface Entry<Owner> {
  api: Api<Owner>;
  route: RouteOf<Owner>;
}

export interface Match<Owner> extends Entry<Owner> {
  /** Still percent-encoded. */
  params: Params;
}

export class Router<Owner> {
  readonly #trie = new TrieRouter<Entry<Owner>>();

  constructor(apis: readonly Api<Owner>[]) {
    for (const api of apis) {
      for (const route of api.routes) {
        const pattern = withoutTrailingSlash(route.path).replace(/\{(\w+)\}/g, ":$1");
        this.#trie.add("ALL", pattern, { api, route });
      }
    }
  }

  /** The routes at this path, whatever their methods, in the order of their declaration. */
  at(path: string): Match<Owner>[] {
    const [matches] = this.#trie.match("ALL", withoutTrailingSlash(path));
    return matches.map(([entry, params]) => ({ ...entry, params: params as Params }));
  }
}

export function decodeParams(params: Params): Record<string, string> {
  return mapValues(params, (value, name) => {
    try {
      return decodeURIComponent(value);
    } catch {
      throw new HttpError(400, `The path's "${name}" is not valid percent-encoding.`);
    }
  });
}

function withoutTrailingSlash(path: string): string {
  return path.length > 1 && path.endsWith("/") ? path.slice(0, -1) : path;
}

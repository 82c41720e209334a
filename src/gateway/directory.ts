// Resources keep their addresses, so that links in results still work. This finds their servers.

const SCHEME = "moorage:";

export interface Place {
  server: string;
  /** As that server has it. */
  uri: string;
}

/** Which server listed which address or template. */
export class Directory {
  readonly #listed = {
    resources: new Map<string, string>(),
    resourceTemplates: new Map<string, string>(),
  };
  readonly #known = new Set<string>();

  get isComplete(): boolean {
    return this.#known.size === Object.keys(this.#listed).length;
  }

  /**
   * Takes a whole listing, and gives the address to show for each entry. One that an earlier
   * server has too gets its own server's name in front.
   */
  learn(kind: "resources" | "resourceTemplates", places: readonly Place[]): string[] {
    const owners = this.#listed[kind];
    owners.clear();
    this.#known.add(kind);
    return places.map((place) => {
      if (!owners.has(place.uri)) owners.set(place.uri, place.server);
      return owners.get(place.uri) === place.server ? place.uri : qualified(place);
    });
  }

  forget(): void {
    this.#known.clear();
  }

  /** The server that listed the address, or else the one whose template starts most like it. */
  likelyOwner(uri: string): string | undefined {
    const { resources, resourceTemplates } = this.#listed;
    const fitting = [...resourceTemplates]
      .map(([template, server]) => ({ start: template.split("{", 1)[0] ?? "", server }))
      .filter(({ start }) => uri.startsWith(start))
      .sort((one, other) => other.start.length - one.start.length);
    return resources.get(uri) ?? resourceTemplates.get(uri) ?? fitting[0]?.server;
  }
}

export function qualified({ server, uri }: Place): string {
  return `${SCHEME}${encodeURIComponent(server)}:${uri}`;
}

/** The server's own address, if this one has that server's name in front. */
export function unqualified(server: string, uri: string): string | undefined {
  const prefix = qualified({ server, uri: "" });
  return uri.startsWith(prefix) ? uri.slice(prefix.length) : undefined;
}

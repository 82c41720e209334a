// Resources as a message mentions them: `@server:uri`, or `@"server:uri"` to mark where it ends.
import type { CallOptions, Host, ListOptions, OfServer } from "../api.js";
import { partOf } from "../catalog/results.js";
import { MoorageError, messageOf } from "../core/errors.js";
import type { ContentPart } from "../core/messages.js";
import type { Listings } from "../core/source.js";
import { findReference, type Reference, referenceTo } from "./references.js";

const MENTION = /(?<![\w@./-])@(?:"([^"\n]+)"|(\S+))/g;
const CLOSING_PUNCTUATION = /[.,;:!?)'"`。，；！？）]{1,8}$/;

export type ServerResource = OfServer<Listings["resources" | "resourceTemplates"][number]>;

export function addressOf(resource: ServerResource): string {
  return "uri" in resource ? resource.uri : resource.uriTemplate;
}

/** As it must be written after the `@` to be read back whole. */
export function mentionOf(server: string, uri: string): string {
  const reference = referenceTo(server, uri);
  return /\s/.test(reference) || CLOSING_PUNCTUATION.test(uri) ? `"${reference}"` : reference;
}

/** An @-word that does not begin with a server's name is ordinary text. */
export function mentionsIn(host: Host, text: string): Reference[] {
  const written = [...text.matchAll(MENTION)].map(
    ([, quoted, bare = ""]) => quoted ?? bare.replace(CLOSING_PUNCTUATION, ""),
  );
  const references = [...new Set(written)].flatMap((each) => findReference(host, each) ?? []);
  return references.filter(({ item }) => item !== "");
}

export async function readMentioned(
  host: Host,
  text: string,
  options: CallOptions,
): Promise<ContentPart[]> {
  const readings = mentionsIn(host, text).map(async ({ server, item }) => {
    try {
      const { contents } = await host.resources.read(server, item, options);
      return contents.map((resource) => partOf({ type: "resource", resource }));
    } catch (error) {
      const code = error instanceof MoorageError ? error.code : "server";
      throw new MoorageError(code, `Cannot attach @${server}:${item}: ${messageOf(error)}`);
    }
  });
  return (await Promise.all(readings)).flat();
}

/** With the templates after them. */
export async function allResources(host: Host, options: ListOptions): Promise<ServerResource[]> {
  const lists = await Promise.all([
    host.resources.list(options),
    host.resources.templates(options),
  ]);
  return lists.flat();
}

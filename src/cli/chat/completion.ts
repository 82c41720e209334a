// What Tab offers in the chat.
import type { Host } from "../../api.js";
import { findReference, referenceTo } from "../references.js";
import { addressOf, allResources, mentionOf, type ServerResource } from "../resources.js";
import { matching, type Suggestions } from "../terminal/suggestions.js";
import { commandOf, completeArgument, isPromptCommand } from "./prompt-command.js";
import type { Session } from "./session.js";
import { COMMAND_NAMES, findCommand, splitCommand } from "./slash-commands.js";

const OPEN_MENTION = /(?<=^|\s)@(?:"[^"]*|\S*)$/;
/** The text before a template's first variable, and that variable's name. */
const FIRST_VARIABLE = /^([^{]*)\{\+?(\w+)\}/;

export async function completeLine(
  session: Session,
  text: string,
  signal: AbortSignal,
): Promise<Suggestions | undefined> {
  if (/^\/\S*$/.test(text)) return completeName(session.host, text, signal);
  if (isPromptCommand(session, text)) return completeArgument(session, text, signal);
  const [word, typed] = splitCommand(text);
  const command = findCommand(word);
  if (command) return matching(typed, (await command.suggest?.(session, typed)) ?? []);
  const mention = OPEN_MENTION.exec(text)?.[0];
  return mention === undefined ? undefined : completeMention(session.host, mention, signal);
}

async function completeName(host: Host, word: string, signal: AbortSignal): Promise<Suggestions> {
  const own = COMMAND_NAMES.filter((name) => name.startsWith(word));
  // A server that is slow to list its prompts must not hold up Moorage's own commands.
  const mayBePrompt =
    own.length === 0 ||
    host.servers().some(({ name }) => `/${name}`.startsWith(word) && word !== "/");
  const prompts = mayBePrompt ? (await host.prompts.list({ signal })).map(commandOf) : [];
  const names = [...own, ...prompts].map((name) => `${name} `);
  return matching(word, names, word.slice(1));
}

async function completeMention(
  host: Host,
  word: string,
  signal: AbortSignal,
): Promise<Suggestions> {
  const typed = word.replace(/^@"?/, "");
  const { server, item = "" } = findReference(host, typed) ?? {};
  const resources = await allResources(host, { server, signal });
  const mentions = await Promise.all(resources.map((each) => mentionsFor(host, each, item)));
  const candidates = [...new Set(mentions.flat())].map((mention) => `@${mention}`);
  return matching(word, candidates, typed);
}

/** A template is offered up to its first variable, whose values its server then suggests. */
async function mentionsFor(host: Host, resource: ServerResource, typed: string): Promise<string[]> {
  const { server } = resource;
  const address = addressOf(resource);
  if ("uri" in resource) return [`${mentionOf(server, address)} `];
  const [head, start = "", argument] = FIRST_VARIABLE.exec(address) ?? [];
  if (!head || !argument) return [];
  if (!typed.startsWith(start)) return [referenceTo(server, start)];

  const value = typed.slice(start.length);
  const values = await host.resources
    .complete(server, address, { argument, value })
    .catch(() => []);
  const [end = ""] = address.slice(head.length).split("{", 1);
  return values.map((each) => referenceTo(server, start + encodeURI(each) + end));
}

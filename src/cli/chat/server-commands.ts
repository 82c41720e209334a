// The slash commands about servers and what they offer.
import { statSync } from "node:fs";
import type { CallOptions } from "../../api.js";
import { MoorageError } from "../../core/errors.js";
import { NO_APPROVALS, revokeApprovals } from "../approvals.js";
import {
  approvalLines,
  NO_SERVERS,
  promptLines,
  resourceLines,
  serverLines,
  toolLines,
} from "../listings.js";
import { plain } from "../output.js";
import { filtered, referenceTo } from "../references.js";
import { allResources } from "../resources.js";
import { orElse, type SlashCommand } from "./command.js";
import { pathsBeside, typedPath } from "./paths.js";
import type { Session } from "./session.js";

export const SERVER_COMMANDS: readonly SlashCommand[] = [
  { name: "/tools", aliases: ["/t"], argument: "[query]", summary: "List tools", run: tools },
  { name: "/prompts", argument: "[text]", summary: "List prompts", run: prompts },
  { name: "/resources", argument: "[text]", summary: "List resources", run: resources },
  { name: "/servers", aliases: ["/s"], summary: "Show each server's state", run: servers },
  {
    name: "/logs",
    argument: "<server>",
    summary: "Show a server's latest output",
    run: logs,
    suggest: serverNames,
  },
  {
    name: "/restart",
    argument: "<server>",
    summary: "Start a server afresh",
    run: restart,
    suggest: serverNames,
  },
  {
    name: "/roots",
    argument: "[add|remove folder]",
    summary: "Show or change the servers' folders",
    run: roots,
    suggest: suggestRoots,
  },
  {
    name: "/approvals",
    argument: "[revoke tool]",
    summary: "Show or change what is always allowed",
    run: approvals,
    suggest: suggestRevocations,
  },
];

async function tools({ host }: Session, query: string): Promise<string[]> {
  return orElse(toolLines(await host.tools({ search: query || undefined })), "No tools.");
}

async function prompts({ host }: Session, text: string, options: CallOptions): Promise<string[]> {
  return orElse(promptLines(filtered(await host.prompts.list(options), text), "/"), "No prompts.");
}

async function resources({ host }: Session, text: string, options: CallOptions): Promise<string[]> {
  const found = filtered(await allResources(host, options), text);
  return orElse(resourceLines(found, "@"), "No resources.");
}

function servers({ host }: Session): string[] {
  const lines = host.servers().flatMap((status) => serverLines(status));
  return orElse(lines, NO_SERVERS);
}

function serverNames({ host }: Session): string[] {
  return host.servers().map(({ name }) => name);
}

function logs({ host }: Session, name: string): string[] {
  const { log } = host.runtime.catalog.server(name).status();
  return orElse(log.map(plain), "It has written nothing.");
}

async function restart({ host }: Session, name: string): Promise<string[]> {
  const server = host.runtime.catalog.server(name);
  await server.restart();
  return serverLines(server.status());
}

function roots(session: Session, argument: string): string[] {
  if (argument !== "") {
    session.roots = changedRoots(session.roots, argument);
    session.host.setRoots(session.roots);
  }
  return orElse(session.roots.map(plain), "No roots are set. /roots add FOLDER adds one.");
}

function changedRoots(folders: readonly string[], argument: string): string[] {
  const [, verb, path] = /^(add|remove)\s+(.+)$/.exec(argument) ?? [];
  if (!path) throw new MoorageError("usage", "Write /roots add FOLDER or /roots remove FOLDER");
  const folder = typedPath(path);
  const others = folders.filter((each) => each !== folder);
  if (verb === "remove") {
    if (others.length < folders.length) return others;
    throw new MoorageError("usage", `${folder} is not a root. See /roots.`);
  }
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [...others, folder];
  throw new MoorageError("usage", `There is no folder ${folder}.`);
}

async function suggestRoots(session: Session, typed: string): Promise<string[]> {
  if (typed.startsWith("remove ")) return session.roots.map((folder) => `remove ${folder}`);
  if (!typed.startsWith("add ")) return ["add ", "remove "];
  const paths = await pathsBeside(typed.slice("add ".length));
  return paths.filter((path) => path.endsWith("/")).map((path) => `add ${path}`);
}

async function approvals({ host }: Session, argument: string): Promise<string[]> {
  if (argument === "") return orElse(approvalLines(await host.approvals()), NO_APPROVALS);
  const name = /^revoke\s+(.+)$/.exec(argument)?.[1];
  if (!name) throw new MoorageError("usage", "Write /approvals revoke SERVER:TOOL");
  return [await revokeApprovals(host, [name])];
}

async function suggestRevocations({ host }: Session): Promise<string[]> {
  return (await host.approvals()).map(({ server, tool }) => `revoke ${referenceTo(server, tool)}`);
}

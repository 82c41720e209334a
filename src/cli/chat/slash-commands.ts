import type { ServerStatus } from "../../catalog/server.js";
import { nearest } from "../../config/spelling.js";
import { MoorageError } from "../../core/errors.js";
import { totalUsage } from "../../core/messages.js";
import { readAttachment } from "../attachments.js";
import { describeUsage } from "../describe.js";
import { threadLines, toolLines, transcriptLines } from "../listings.js";
import { counted, indent, oneLine, paint, plain } from "../output.js";
import { table } from "../table.js";
import type { Session } from "./session.js";

const THREADS_SHOWN = 15;
const MESSAGES_RECALLED = 6;

const KEYS = [
  ["Ctrl-C, Esc", "Stop the running turn"],
  ["Alt-Enter, \\", "Go on in a new line"],
  ["Up, Down, Tab", "Recall a message, complete a command"],
  ["Ctrl-D", "Leave"],
];

interface SlashCommand {
  name: string;
  aliases?: string[];
  /** In angle brackets when it must be given. */
  argument?: string;
  summary: string;
  /** Gives the lines to print. */
  run(session: Session, argument: string): string[] | Promise<string[]>;
}

const COMMANDS: readonly SlashCommand[] = [
  { name: "/help", aliases: ["/h", "/?"], summary: "Show this list", run: help },
  { name: "/tools", aliases: ["/t"], argument: "[query]", summary: "List tools", run: tools },
  { name: "/servers", aliases: ["/s"], summary: "Show each server's state", run: servers },
  { name: "/logs", argument: "<server>", summary: "Show a server's latest output", run: logs },
  { name: "/model", argument: "[name]", summary: "Show or change the model", run: model },
  {
    name: "/attach",
    argument: "<file>",
    summary: "Send a file with the next message",
    run: attach,
  },
  { name: "/new", aliases: ["/clear", "/c"], summary: "Start a new thread", run: startThread },
  { name: "/threads", summary: "List the latest threads", run: threads },
  { name: "/resume", argument: "<thread>", summary: "Go on with a thread", run: resume },
  { name: "/history", summary: "Show this thread", run: history },
  { name: "/usage", aliases: ["/u"], summary: "Count this thread's tokens", run: usage },
  { name: "/quit", aliases: ["/q", "/exit"], summary: "Leave", run: quit },
];

const NAMES = COMMANDS.map(({ name }) => name);

/** A message that starts with a path, such as `/tmp/a.txt`, is no command. */
export function isSlashCommand(line: string): boolean {
  return /^\/[\w?-]*(\s|$)/.test(line);
}

export function completeSlashCommand(line: string): string[] {
  return line.startsWith("/") ? NAMES.filter((name) => name.startsWith(line)) : [];
}

export async function runSlashCommand(session: Session, line: string): Promise<string[]> {
  const [word = ""] = line.split(/\s/, 1);
  const argument = line.slice(word.length).trim();
  const command = COMMANDS.find(({ name, aliases }) => name === word || aliases?.includes(word));
  if (!command) {
    const meant = nearest(word, NAMES);
    const hint = meant ? `Did you mean ${meant}?` : "/help lists them.";
    throw new MoorageError("usage", `There is no command ${word}. ${hint}`);
  }
  if (argument === "" && command.argument?.startsWith("<")) {
    throw new MoorageError("usage", `Write ${command.name} ${command.argument}`);
  }
  return command.run(session, argument);
}

/** The end of the session's thread, as a reminder of where it stands. */
export async function recall({ chat }: Session): Promise<string[]> {
  const messages = await chat.messages();
  const lines = transcriptLines(messages.slice(-MESSAGES_RECALLED));
  if (messages.length <= MESSAGES_RECALLED) return lines;
  return [paint.dim("… /history shows the earlier messages."), ...lines];
}

function help(): string[] {
  const commands = COMMANDS.map(({ name, argument = "", summary }) => [
    `${paint.cyan(name)} ${argument}`,
    summary,
  ]);
  return table([...commands, [], ...KEYS]);
}

async function tools({ host }: Session, query: string): Promise<string[]> {
  const found = await host.tools({ search: query || undefined });
  return found.length > 0 ? toolLines(found) : ["No tools."];
}

function servers({ host }: Session): string[] {
  const lines = host.servers().flatMap(serverLines);
  return lines.length > 0 ? lines : ['None. List some under "mcpServers" in moorage.json.'];
}

function serverLines({ name, state, toolCount, error, warnings }: ServerStatus): string[] {
  const colours: Partial<Record<typeof state, typeof paint.dim>> = {
    ready: paint.green,
    failed: paint.red,
  };
  const colour = colours[state] ?? paint.yellow;
  const summary = state === "ready" ? counted(toolCount, "tool") : state;
  const notes = [error ?? [], warnings].flat().map((note) => indent(plain(note)));
  return [`${colour("●")} ${paint.bold(oneLine(name))}  ${summary}`, ...notes];
}

function logs({ host }: Session, name: string): string[] {
  const server = host.servers().find((each) => each.name === name);
  if (!server) throw new MoorageError("usage", `There is no server "${name}". See /servers.`);
  return server.log.length > 0 ? server.log.map(plain) : ["It has written nothing."];
}

async function model(session: Session, name: string): Promise<string[]> {
  const chosen = await session.host.runtime.models.get(name || session.model);
  session.model = name || session.model;
  return [`The model is ${oneLine(chosen.name)}.`];
}

async function attach(session: Session, path: string): Promise<string[]> {
  // Terminals quote the path of a file that is dropped on them.
  const count = session.attachments.push(
    await readAttachment(path.replace(/^(['"])(.*)\1$/, "$2")),
  );
  return [`${counted(count, "file")} will go with your next message.`];
}

function startThread(session: Session): string[] {
  session.chat = session.host.chat();
  return [`New thread ${session.chat.id}.`];
}

async function threads({ host }: Session): Promise<string[]> {
  const latest = (await host.threads()).slice(0, THREADS_SHOWN);
  return latest.length > 0 ? threadLines(latest) : ["No threads yet."];
}

async function resume(session: Session, id: string): Promise<string[]> {
  const chat = session.host.chat(id);
  if ((await chat.messages()).length === 0) {
    throw new MoorageError("usage", `There is no thread "${id}". See /threads.`);
  }
  session.chat = chat;
  return recall(session);
}

async function history({ chat }: Session): Promise<string[]> {
  const lines = transcriptLines(await chat.messages());
  return lines.length > 0 ? lines : ["Nothing has been said yet."];
}

async function usage({ chat }: Session): Promise<string[]> {
  return [describeUsage(totalUsage(await chat.messages()))];
}

function quit(session: Session): string[] {
  session.isOver = true;
  return [];
}

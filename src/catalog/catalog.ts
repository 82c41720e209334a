import { setTimeout as sleep } from "node:timers/promises";
import type { ServerSettings, Settings } from "../config/settings.js";
import { digest } from "../core/digest.js";
import type { Notes, Tool } from "../core/source.js";
import { abortable, Bell } from "../core/waiting.js";
import { ToolNames } from "./names.js";
import { Server } from "./server.js";
import type { CatalogTool } from "./tool.js";
import { ToolIndex } from "./tool-index.js";

/** How long slow servers are waited for after the latest one became ready. */
const STRAGGLER_WAIT_MS = 4000;

export type Lookup = { tool: CatalogTool } | { problem: string };

/** Every server of the config, and their tools under names that any model accepts. */
export class Catalog {
  readonly servers: readonly Server[];
  readonly #settings: Settings;
  readonly #names: ToolNames;
  readonly #changes = new Bell();
  #index: ToolIndex | undefined;
  #waitUntil = Number.POSITIVE_INFINITY;

  constructor(settings: Settings, notesFor: (scope: string) => Notes) {
    this.#settings = settings;
    this.#names = new ToolNames(settings.servers.map(({ name }) => name));
    this.servers = settings.servers.map((entry) => {
      const server: Server = new Server(entry, {
        limits: settings.limits,
        notes: notesFor(identityOf(entry)),
        onChange: () => this.#onChange(server),
      });
      return server;
    });
  }

  /** The tools that are known now. */
  get index(): ToolIndex {
    this.#index ??= new ToolIndex(
      this.servers.flatMap((server) => server.tools.map((tool) => this.#entryOf(server, tool))),
      this.#settings.permissions,
    );
    return this.#index;
  }

  /** Starts the servers side by side, in the background. */
  start(): void {
    for (const server of this.servers) server.start();
  }

  /** The tools, once there is good reason to go on: a slow server does not hold up the rest. */
  async ready(signal?: AbortSignal): Promise<ToolIndex> {
    this.start();
    while (this.servers.some(isStarting) && performance.now() < this.#waitUntil) {
      await this.#changes.next(signal, this.#waitUntil - performance.now());
    }
    await this.#refreshed(signal);
    return this.index;
  }

  /** The tools, once every server is ready or has failed. */
  async settled(signal?: AbortSignal): Promise<ToolIndex> {
    await this.#settle(this.servers, signal);
    return this.index;
  }

  /** Starts and waits for no more servers than it takes to know. */
  async find(name: string, signal?: AbortSignal): Promise<Lookup> {
    const known = this.index.get(name);
    if (known) return { tool: known };

    const owner = this.servers.find((server) => server.name === this.#names.ownerOf(name));
    await this.#settle(owner ? [owner] : this.servers, signal);
    const exact = this.index.get(name);
    const [tool, ...others] = exact ? [exact] : this.index.candidatesFor(name);
    if (!tool) return { problem: await this.#whyMissing(name, owner) };
    if (others.length === 0) return { tool };
    return { problem: `"${name}" is ambiguous. Use one of: ${namesOf([tool, ...others])}.` };
  }

  async close(): Promise<void> {
    await Promise.all(this.servers.map((server) => server.close()));
  }

  async #settle(servers: readonly Server[], signal?: AbortSignal): Promise<void> {
    for (const server of servers) server.start();
    while (servers.some(isStarting)) await this.#changes.next(signal);
    await this.#refreshed(signal);
  }

  /** Lets a change that a server has just announced show in the very next model step. */
  async #refreshed(signal?: AbortSignal): Promise<void> {
    const pending = this.servers.flatMap((server) => server.refreshing ?? []);
    if (pending.length === 0) return;
    const patience = sleep(STRAGGLER_WAIT_MS, undefined, { ref: false });
    await abortable(Promise.race([Promise.all(pending), patience]), signal);
  }

  async #whyMissing(name: string, owner: Server | undefined): Promise<string> {
    const missing = `There is no tool named "${name}".`;
    if (owner?.state === "disabled") return `${missing} The server "${owner.name}" is disabled.`;
    if (owner?.problem) return `${missing} ${owner.problem}`;
    const similar = await this.index.search(name, { limit: 3 });
    return similar.length > 0 ? `${missing} Similar tools: ${namesOf(similar)}.` : missing;
  }

  #onChange(server: Server): void {
    if (server.state === "ready" && performance.now() < this.#waitUntil) {
      this.#waitUntil = performance.now() + STRAGGLER_WAIT_MS;
    }
    this.#index = undefined;
    this.#changes.ring();
  }

  #entryOf(server: Server, definition: Tool): CatalogTool {
    return {
      name: this.#names.nameOf(server.name, definition.name),
      server: server.name,
      definition,
      timeoutMs: server.settings.callTimeoutMs,
      async connect() {
        const source = await server.connect();
        return (args, context) => source.callTool(definition, args, context);
      },
    };
  }
}

function isStarting(server: Server): boolean {
  return server.state === "starting";
}

function namesOf(tools: readonly CatalogTool[]): string {
  return tools.map(({ name }) => name).join(", ");
}

/** Notes follow the program or address, so those on an entry that was rewritten do not apply. */
function identityOf(settings: ServerSettings): string {
  if (settings.kind !== "mcp") return digest([settings.name]);
  const { name, process, remote } = settings;
  return digest([name, process?.command, process?.args, process?.cwd, remote?.url]);
}

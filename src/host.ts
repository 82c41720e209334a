import { randomBytes } from "node:crypto";
import type { Services } from "./agent/context.js";
import { Runner } from "./agent/runner.js";
import type { Turn } from "./agent/turn.js";
import type { CallOptions, Chat, Host, ToolsOptions } from "./api.js";
import { type Caller, callTool } from "./catalog/call.js";
import { Catalog } from "./catalog/catalog.js";
import type { ServerStatus } from "./catalog/server.js";
import { describeTool, type ToolInfo } from "./catalog/tool.js";
import { ThreadChat } from "./chat.js";
import type { Settings } from "./config/settings.js";
import { MoorageError } from "./core/errors.js";
import { isObject, type JsonObject } from "./core/json.js";
import { type Answer, checkAnswer, type Question } from "./core/questions.js";
import type { CallToolResult } from "./core/source.js";
import { Models } from "./models/models.js";
import { Store } from "./store/store.js";
import { DEFAULT_USER, type Thread } from "./store/threads.js";

const NOBODY_TO_ASK: Answer = {
  action: "deny",
  reason: '"permissions.ask" in the config wants a person to approve it, and none could be asked.',
};

/** Joins the parts. The library shows it as a `Host`; the front ends may also use the parts. */
export class Runtime implements Host, Services {
  readonly settings: Settings;
  readonly store: Store;
  readonly models: Models;
  readonly catalog: Catalog;
  readonly runner: Runner;
  #closed: Promise<void> | undefined;

  /** Starts nothing: each part opens at first use, and `catalog.start()` gets ahead of that. */
  constructor(settings: Settings) {
    this.settings = settings;
    this.store = new Store(settings.database);
    this.models = new Models(settings, settings.limits);
    this.catalog = new Catalog(settings, (scope) => this.store.notes(scope));
    this.runner = new Runner(this);
  }

  chat(id: string = randomBytes(5).toString("hex")): Chat {
    return new ThreadChat({ user: DEFAULT_USER, id }, this.runner, this.store);
  }

  threads(): Promise<Thread[]> {
    return this.store.threads.list(DEFAULT_USER);
  }

  async tools({ search, limit }: ToolsOptions = {}): Promise<ToolInfo[]> {
    const index = await this.catalog.ready();
    const tools = search === undefined ? index.offered : await index.search(search);
    return tools.slice(0, limit).map(describeTool);
  }

  async callTool(
    name: string,
    args: JsonObject = {},
    options: CallOptions & Partial<Pick<Caller, "approve">> = {},
  ): Promise<CallToolResult> {
    if (!isObject(args)) throw new MoorageError("usage", "A tool's arguments are a JSON object.");
    const lookup = await this.catalog.find(name, options.signal);
    if ("problem" in lookup) throw new MoorageError("not_found", lookup.problem);
    const caller: Caller = {
      user: DEFAULT_USER,
      signal: options.signal,
      onProgress: options.onProgress,
      approve: options.approve ?? (async () => NOBODY_TO_ASK),
      record: (record, durable) => this.store.audit.record(record, durable),
    };
    return callTool(lookup.tool, args, caller, this.settings);
  }

  servers(): ServerStatus[] {
    return this.catalog.servers.map(({ status }) => status);
  }

  async questions(): Promise<Question[]> {
    const asked = await this.store.questions.listOpen(DEFAULT_USER);
    return asked.map(({ question }) => question);
  }

  async answer(questionId: string, answer: Answer): Promise<Turn> {
    checkAnswer(answer);
    return this.runner.answer(DEFAULT_USER, questionId, answer, {});
  }

  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #close(): Promise<void> {
    await this.runner.close();
    await this.catalog.close();
    this.models.close();
    await this.store.close();
  }
}

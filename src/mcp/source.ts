import {
  type CallToolResult,
  type GetPromptResult,
  METHOD_NOT_FOUND,
  ProtocolError,
  type ReadResourceResult,
  type RequestOptions,
  type Tool,
} from "@modelcontextprotocol/client";
import { MoorageError, messageOf } from "../core/errors.js";
import type { JsonObject } from "../core/json.js";
import type {
  CallContext,
  Listings,
  ListKind,
  Source,
  SourceContext,
  SourceInfo,
} from "../core/source.js";
import { abortable } from "../core/waiting.js";
import { LenientClient, NO_TIMEOUT } from "./client.js";
import { shorten } from "./framing/lines.js";
import type { Link } from "./links/link.js";
import { followListChanges } from "./list-changes.js";
import { LISTS, readList } from "./lists.js";
import type { Agreement } from "./negotiate.js";
import type { Child } from "./process/child.js";
import { toCallResult, toPromptResult, toResourceResult } from "./results.js";

/** An MCP server, whatever its transport and revision. */
export class McpSource implements Source {
  readonly #client = new LenientClient();
  readonly #link: Link;
  readonly #context: SourceContext;
  /** The process behind a remote link, if Moorage started it. */
  readonly #child: Child | undefined;
  #isOpen = false;
  #ended: Promise<void> | undefined;

  private constructor(link: Link, context: SourceContext, child?: Child) {
    this.#link = link;
    this.#context = context;
    this.#child = child;
    void child?.ended.then((cause) => link.lose(cause));
    this.#client.onclose = () => void this.#end();
    this.#client.setNotificationHandler("notifications/message", ({ params: { level, data } }) => {
      context.log(shorten(`[${level}] ${typeof data === "string" ? data : JSON.stringify(data)}`));
    });
  }

  static async open(
    agreement: Agreement,
    context: SourceContext,
    child?: Child,
  ): Promise<McpSource> {
    const source = new McpSource(agreement.link, context, child);
    await source.#explained(context.signal, source.#connect(agreement)).catch(async (error) => {
      await source.close();
      throw error;
    });
    source.#isOpen = true;
    return source;
  }

  get info(): SourceInfo {
    return {
      transport: this.#link.kind,
      implementation: this.#client.getServerVersion(),
      protocolVersion: this.#client.getNegotiatedProtocolVersion(),
      instructions: this.#client.getInstructions(),
    };
  }

  async list<Kind extends ListKind>(kind: Kind, signal: AbortSignal): Promise<Listings[Kind]> {
    const { method, capability } = LISTS[kind];
    if (!this.#client.getServerCapabilities()?.[capability]) return [];
    const list = readList(
      kind,
      (cursor) => this.#readPage(method, cursor, signal),
      (message) => this.#context.warn(message),
    );
    return this.#explained(signal, list);
  }

  async callTool(tool: Tool, args: JsonObject, call: CallContext): Promise<CallToolResult> {
    const { name, inputSchema } = tool;
    // Without its output schema, so that the SDK fails no call that has already had its effect.
    const options = { ...optionsFor(call), toolDefinition: { name, inputSchema } };
    const result = this.#client.callTool({ name, arguments: args }, options);
    return toCallResult(await this.#explained(call.signal, result));
  }

  async getPrompt(
    name: string,
    args: Record<string, string>,
    call: CallContext,
  ): Promise<GetPromptResult> {
    return toPromptResult(await this.#request("prompts/get", { name, arguments: args }, call));
  }

  async readResource(uri: string, call: CallContext): Promise<ReadResourceResult> {
    return toResourceResult(await this.#request("resources/read", { uri }, call), uri);
  }

  close(): Promise<void> {
    this.#isOpen = false;
    return this.#end();
  }

  async #connect({ discovered }: Agreement): Promise<void> {
    const connecting = this.#client.connect(this.#link, {
      prior: discovered ? { kind: "modern", discover: discovered } : { kind: "legacy" },
    });
    await abortable(connecting, this.#context.signal);
    await followListChanges(this.#client, this.#context);
    this.#context.signal.throwIfAborted();
    if (this.#link.failure) throw this.#link.failure;
  }

  async #readPage(
    method: string,
    cursor: string | undefined,
    signal: AbortSignal,
  ): Promise<JsonObject> {
    const request = cursor === undefined ? { method } : { method, params: { cursor } };
    try {
      return await this.#client.requestUnchecked(request, { signal, timeout: NO_TIMEOUT });
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      // An empty cursor is a valid one, but some servers write it to mean that there is none.
      if (error.code === METHOD_NOT_FOUND || cursor === "") return {};
      throw error;
    }
  }

  #request(method: string, params: JsonObject, call: CallContext): Promise<JsonObject> {
    const result = this.#client.requestUnchecked({ method, params }, optionsFor(call));
    return this.#explained(call.signal, result);
  }

  async #explained<Result>(signal: AbortSignal, work: Promise<Result>): Promise<Result> {
    try {
      return await work;
    } catch (cause) {
      signal.throwIfAborted();
      if (this.#link.failure) {
        // The loss is told first, so that the caller's next call finds a new connection.
        await this.#end();
        throw this.#link.failure;
      }
      if (cause instanceof MoorageError) throw cause;
      throw new MoorageError("server", messageOf(cause), { cause });
    }
  }

  #end(): Promise<void> {
    this.#ended ??= this.#link.close().then(async () => {
      await this.#child?.terminate();
      if (this.#isOpen && this.#link.failure) this.#context.onLost(this.#link.failure);
    });
    return this.#ended;
  }
}

function optionsFor(call: CallContext): RequestOptions {
  return {
    signal: call.signal,
    timeout: NO_TIMEOUT,
    onprogress: (progress) => call.onProgress(progress),
  };
}

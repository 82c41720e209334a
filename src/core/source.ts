// The seam between the catalog and whatever provides tools.
import type {
  CallToolResult,
  GetPromptResult,
  Implementation,
  Progress,
  Prompt,
  ReadResourceResult,
  Resource,
  ResourceTemplateType,
  Tool,
} from "@modelcontextprotocol/client";
import type { JsonObject } from "./json.js";

export type { CallToolResult, Progress, Tool };

/** What a source can list. */
export interface Listings {
  tools: Tool[];
  prompts: Prompt[];
  resources: Resource[];
  resourceTemplates: ResourceTemplateType[];
}

export type ListKind = keyof Listings;

/** One open connection to a provider of tools. Once lost, it is replaced rather than reused. */
export interface Source {
  readonly info: SourceInfo;
  /** The whole list, without duplicates or malformed entries. Empty if there is no such list. */
  list<Kind extends ListKind>(kind: Kind, signal: AbortSignal): Promise<Listings[Kind]>;
  /** `args` may hold `ExactNumber`s. Rejects when no result was had. */
  callTool(tool: Tool, args: JsonObject, context: CallContext): Promise<CallToolResult>;
  getPrompt?(
    name: string,
    args: Record<string, string>,
    context: CallContext,
  ): Promise<GetPromptResult>;
  readResource?(uri: string, context: CallContext): Promise<ReadResourceResult>;
  /** Resolves once everything that the source started has ended. Never rejects. */
  close(): Promise<void>;
}

export interface SourceInfo {
  /** How it is reached, such as `stdio` or `sse`. */
  transport: string;
  implementation?: Implementation;
  protocolVersion?: string;
  instructions?: string;
}

export interface CallContext {
  /** Aborts on cancellation and on timeout: a source keeps no clock of its own. */
  signal: AbortSignal;
  onProgress(progress: Progress): void;
}

/** What the catalog lends a source for the life of one connection. */
export interface SourceContext {
  /** Aborts when the start is too slow or no longer wanted. Opening then cleans up and rejects. */
  signal: AbortSignal;
  /** One line of the source's own output, such as a child's stderr. */
  log(line: string): void;
  /** Something that a person should fix, such as a tool that was left out. */
  warn(message: string): void;
  onListChanged(kind: ListKind): void;
  /** The connection ended by itself after opening. The source has already cleaned up. */
  onLost(cause: Error): void;
  notes: Notes;
}

/** Hints about one source that outlast the process. Any of them may be missing or stale. */
export interface Notes {
  get(key: string): Promise<string | undefined>;
  /** Never rejects. */
  set(key: string, value: string): Promise<void>;
}

// The library's face. Whatever is declared here is promised to every later version.
import type { Turn } from "./agent/turn.js";
import type { ServerStatus } from "./catalog/server.js";
import type { ToolInfo } from "./catalog/tool.js";
import type { ModelChoice } from "./config/settings.js";
import type { JsonObject } from "./core/json.js";
import type { ContentPart, ThreadMessage } from "./core/messages.js";
import type { Answer, Question } from "./core/questions.js";
import type { CallToolResult, Progress } from "./core/source.js";
import type { Thread } from "./store/threads.js";

export interface Host extends AsyncDisposable {
  /** The thread with this id, made at its first query. With no id, a new one. */
  chat(id?: string): Chat;
  /** The most recently used first. */
  threads(): Promise<Thread[]>;
  /** What a model can call. A server that is much slower to start than the rest is left out. */
  tools(options?: ToolsOptions): Promise<ToolInfo[]>;
  /** Calls one tool with no model. Rejects if there is none by that name, or on abort. */
  callTool(name: string, args?: JsonObject, options?: CallOptions): Promise<CallToolResult>;
  /** Each server's state at this moment. */
  servers(): ServerStatus[];
  /** Those that wait for an answer, whichever process asked them, oldest first. */
  questions(): Promise<Question[]>;
  /** Returns the turn that goes on with this answer. */
  answer(questionId: string, answer: Answer): Promise<Turn>;
  /** Stops every server. Running turns are interrupted, and stay stored to be resumed. */
  close(): Promise<void>;
}

export interface Chat {
  readonly id: string;
  /** Starts a turn at once, or after those that the thread is still running. */
  query(prompt: string | ContentPart[], options?: QueryOptions): Turn;
  /** Goes on with a turn that was interrupted or is waiting. Undefined when there is none. */
  resume(options?: Pick<QueryOptions, "attended" | "signal">): Promise<Turn | undefined>;
  messages(): Promise<ThreadMessage[]>;
  /** False when the thread does not exist. */
  delete(): Promise<boolean>;
}

export interface QueryOptions {
  /** In place of the config's, for this turn. */
  model?: ModelChoice;
  systemPrompt?: string;
  /** Aborts the turn. */
  signal?: AbortSignal;
  /**
   * You answer each `question` event with `host.answer()` while the turn holds on. Without it a
   * question ends the turn as `waiting`, until it is answered.
   */
  attended?: boolean;
  /** Ask before any tool that has no rule and does not say that it is read-only. */
  cautious?: boolean;
}

export interface ToolsOptions {
  /** Rank by this query, best match first. */
  search?: string;
  limit?: number;
}

export interface CallOptions {
  signal?: AbortSignal;
  onProgress?(progress: Progress): void;
}

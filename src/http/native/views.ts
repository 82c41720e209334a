// What the native routes answer, beyond the library's own types. The console imports these.
import type { OfServer } from "../../api.js";
import type { ServerStatus } from "../../catalog/server.js";
import type { ThreadMessage } from "../../core/messages.js";
import type { Question } from "../../core/questions.js";
import type { Listings, Tool } from "../../core/source.js";
import type { Thread } from "../../store/threads.js";
import type { TurnRecord } from "../../store/turns.js";

export interface Me {
  user: string;
  isAdmin: boolean;
  hasAuth: boolean;
  version: string;
  /** For an administrator: why the config's files are not in force. */
  configProblem?: string;
}

export interface ListedThread extends Thread {
  /** In a search: the match, with some text around it. */
  snippet?: string;
}

export interface ThreadView {
  thread: Thread;
  /** The current branch, and after it the messages of turns that have not begun. */
  messages: ThreadMessage[];
  /** The oldest turn that has not ended, or else the last. */
  turn?: Pick<TurnRecord, "id" | "status" | "error">;
  /** In milliseconds, by call id, for the latest thousand calls. */
  durations: Record<string, number>;
  questions: Question[];
}

export interface ServerView extends Omit<ServerStatus, "log"> {
  /** An estimate of what its offered tools add to each request to a model. */
  tokens: number;
  isSignedIn: boolean;
  /** Moorage provides it, and no entry of the config stands for it. */
  isOwn: boolean;
}

export interface ToolView
  extends Pick<Tool, "title" | "description" | "inputSchema" | "annotations"> {
  /** The server's own name for it. */
  tool: string;
  /** What a model sees. Absent when the tool is switched off. */
  name?: string;
  tokens: number;
}

export interface ResourcesView {
  resources: OfServer<Listings["resources"][number]>[];
  templates: OfServer<Listings["resourceTemplates"][number]>[];
}

/** Another host's config on the service's machine. */
export interface ImportView {
  host: string;
  path: string;
  servers: string[];
  /** Why the file cannot be read. */
  problem?: string;
}

export interface ModelsView {
  /** The one that answers unless a turn names another. */
  current?: string;
  /** The config names it. Otherwise it was found. */
  isChosen: boolean;
  /** Why the one that the config names cannot be used. */
  problem?: string;
  /** Those that the config names. */
  configured: string[];
  /** Those that Ollama and LM Studio have. */
  local: string[];
  /** The model that Moorage can run itself, and what must be fetched first. */
  embedded: { name: string; needs: string[] };
}

export type DownloadEvent =
  | { type: "progress"; description: string; done?: number; total?: number }
  | { type: "error"; message: string }
  | { type: "done" };

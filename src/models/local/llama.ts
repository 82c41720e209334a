// node-llama-cpp: how it is installed, and the part of it that is used.
import type { JsonObject } from "../../core/json.js";
import type { OptionalPackage } from "./packages.js";

const VERSION = "3.21.1";

const BINARIES: Readonly<Record<string, string>> = {
  "darwin-arm64": "mac-arm64-metal",
  "darwin-x64": "mac-x64",
  "linux-arm": "linux-armv7l",
  "win32-arm64": "win-arm64",
  "win32-x64": "win-x64",
};

const machine = `${process.platform}-${process.arch}`;

export const LLAMA: OptionalPackage = {
  name: "node-llama-cpp",
  megabytes: 80,
  // Its optional dependencies are 600 MB of CUDA and Vulkan builds, so one binary is named.
  npmArguments: [
    "--omit=optional",
    `node-llama-cpp@${VERSION}`,
    `@node-llama-cpp/${BINARIES[machine] ?? machine}@${VERSION}`,
  ],
};

export interface LlamaModule {
  getLlama(options: { build: "never"; logLevel: "disabled"; progressLogs: false }): Promise<Llama>;
  LlamaChat: new (options: { contextSequence: Sequence }) => Chat;
  resolveModelFile(uri: string, options: ResolveOptions): Promise<string>;
}

interface ResolveOptions {
  directory: string;
  cli: false;
  download?: false;
  deleteTempFileOnCancel?: boolean;
  endpoints?: { huggingFace?: string };
  tokens?: { huggingFace?: string };
  signal?: AbortSignal;
  onProgress?(status: { totalSize: number; downloadedSize: number }): void;
}

export interface Llama {
  cpuMathCores: number;
  maxThreads: number;
  loadModel(options: { modelPath: string }): Promise<Weights>;
  dispose(): Promise<void>;
}

interface Weights {
  tokenizer: unknown;
  createContext(options: { contextSize: number | { max: number } }): Promise<Context>;
}

interface Context {
  contextSize: number;
  getSequence(): Sequence;
}

interface Sequence {
  tokenMeter: { usedOutputTokens: number };
}

export interface Chat {
  model: Weights;
  context: Context;
  sequence: Sequence;
  chatWrapper: {
    generateContextState(options: {
      chatHistory: HistoryItem[];
      availableFunctions?: Functions;
      documentFunctionParams: boolean;
    }): { contextText: { tokenize(tokenizer: unknown): unknown[] } };
  };
  generateResponse(
    history: HistoryItem[],
    options: GenerateOptions,
  ): Promise<{ metadata: { stopReason: string } }>;
}

export interface GenerateOptions {
  functions?: Functions;
  documentFunctionParams: boolean;
  signal: AbortSignal;
  maxTokens: number;
  temperature?: number;
  topP?: number;
  topK?: number;
  customStopTriggers?: string[];
  contextShift: { size(): number };
  onResponseChunk(chunk: { text: string; segmentType?: string }): void;
  onFunctionCallParamsChunk(chunk: {
    callIndex: number;
    functionName: string;
    paramsChunk: string;
  }): void;
}

export type Functions = Record<string, { description?: string; params: JsonObject }>;

export type HistoryItem =
  | { type: "system" | "user"; text: string }
  | { type: "model"; response: (string | Thought | FunctionCall)[] };

export interface Thought {
  type: "segment";
  segmentType: "thought";
  text: string;
  ended: true;
}

export interface FunctionCall {
  type: "functionCall";
  name: string;
  params: unknown;
  result: unknown;
  startsNewChunk: boolean;
}

// What Moorage asks of a person. These shapes are stored, so a change needs a migration.
import { MoorageError } from "./errors.js";
import { isObject, type JsonObject } from "./json.js";

/** May this call run? */
export interface ApprovalRequest {
  kind: "approval";
  /** The name that the model sees. */
  name: string;
  server: string;
  tool: string;
  arguments: JsonObject;
}

export type QuestionRequest = ApprovalRequest;

export type Question = QuestionRequest & {
  id: string;
  threadId: string;
  /** The tool call that waits for the answer. */
  callId: string;
  createdAt: string;
};

export type Answer =
  | {
      action: "allow";
      /** Ask no more about this tool, for as long as its definition stays the same. */
      always?: boolean;
      /** Run with these in place of the model's. */
      arguments?: JsonObject;
    }
  | {
      action: "deny";
      /** Told to the model. */
      reason?: string;
    };

/** For answers from untyped code, where a misspelt refusal must never pass for consent. */
export function checkAnswer(answer: Answer): void {
  if (answer?.action === "deny") return;
  if (answer?.action === "allow" && isObject(answer.arguments ?? {})) return;
  throw new MoorageError(
    "usage",
    'An answer is { action: "allow", always?, arguments? } or { action: "deny", reason? }.',
  );
}

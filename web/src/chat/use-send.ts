import type { UseMutationResult } from "@tanstack/react-query";
import { path, request } from "../api/client.js";
import { useChange, useModels } from "../api/queries.js";
import type { TurnRequest } from "../api/types.js";
import { useRemembered } from "../ui/use-remembered.js";
import type { UserMessage } from "./turns.js";

export type Content = TurnRequest["content"];

/** Sends a message again, changed or not, in place of itself and all that followed. */
export type Resend = (message: UserMessage, content: Content) => void;

export interface Sender {
  send: UseMutationResult<unknown, Error, Omit<TurnRequest, "model">>;
  models: string[];
  model?: string;
  pickModel(model: string): void;
}

export function useSend(threadId: string, onSent: () => void): Sender {
  const { current, configured = [], local = [] } = useModels().data ?? {};
  const [picked, pickModel] = useRemembered("model");
  const models = [...new Set([...(current ? [current] : []), ...configured, ...local])];
  const model = models.includes(picked) ? picked : current;
  const send = useChange(
    (turn: Omit<TurnRequest, "model">) =>
      request("POST", path`/api/chat/${threadId}/turns`, { ...turn, model }).then(onSent),
    ["/api/threads"],
  );
  return { send, models, model, pickModel };
}

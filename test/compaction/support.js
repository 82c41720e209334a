import { chat } from "../support/endpoints/chat.js";
import { startEndpoint } from "../support/endpoints/endpoint.js";
import { ofType, testHost } from "../support/hosts.js";

const CJK = /[\u3000-\u9fff]/g;

export const isSummary = (request) => /^Summarize/.test(request.system ?? "");
export const textIn = (request) => request.messages.map(({ text }) => text).join("\n");
export const resultsSent = (request) => request.messages.flatMap(({ results }) => results);
export const noticesIn = (events) => ofType(events, "notice").map(({ message }) => message);

/** Text of about so many tokens. */
export const filler = (tokens) => "word ".repeat(tokens * 0.8);

/** A summary that keeps each `FACT-…` that it was shown. */
export function factsIn(request) {
  return `Facts: ${[...new Set(request.raw.match(/FACT-\w+/g))].join(" ")}`;
}

/**
 * A strict endpoint with a context of `window` tokens, which it enforces with a tokenizer of its
 * own. `host(config)` starts a host on it; all of them share one database.
 */
export async function smallModel(window, options = {}) {
  const {
    answer = () => "ok",
    summary = factsIn,
    dialect = chat,
    model = "openai/small",
  } = options;
  const refused = [];
  const step = (request) => {
    endpoint.script.push(step);
    const tokens = request.raw.length / 4 + (request.raw.match(CJK)?.length ?? 0) * 0.75;
    if (tokens <= window) return isSummary(request) ? summary(request) : answer(request);
    refused.push(request);
    return { fail: "overflow" };
  };
  const endpoint = await startEndpoint(dialect, [step]);
  let database;
  return {
    endpoint,
    refused,
    steps: () => endpoint.requests.filter((request) => !isSummary(request)),
    summaries: () => endpoint.requests.filter(isSummary),
    host(config) {
      const providers = { [model.split("/")[0]]: { baseUrl: endpoint.url, apiKey: "test" } };
      const models = { "*": { contextWindow: window } };
      const made = testHost([], { model, providers, models, database, ...config });
      database = made.database;
      return made.host;
    },
  };
}

/** Stores messages as said elsewhere, and runs a turn after them. */
export function queryAfter(host, id, history, prompt, opening = {}) {
  const message = said(prompt);
  return host.runtime.runner.start(
    { user: host.user, id },
    { history, message, ...opening },
    {},
    {},
  );
}

export const said = (text) => ({ role: "user", content: [{ type: "text", text }] });

export function exchanges(count, tokens) {
  const reply = { ...said("ok"), role: "assistant", model: "other/model", finish: "stop" };
  return Array.from({ length: count }, (_, n) => [
    said(`FACT-${n} ${filler(tokens)}`),
    reply,
  ]).flat();
}

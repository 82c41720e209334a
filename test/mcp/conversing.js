// For tests against the scripted server's conversation, through a whole host.
import { testHost } from "../support/hosts.js";
import { STATELESS, TRANSPORTS } from "./harness.js";

export const SESSIONS = "2025-11-25";
export const EVERY_WAY = Object.keys(TRANSPORTS).flatMap((transport) =>
  [SESSIONS, STATELESS].map((revision) => ({ transport, revision })),
);

export const COLOUR = {
  type: "object",
  properties: { colour: { type: "string" }, size: { type: "integer", default: 3 } },
  required: ["colour"],
};
export const ROOTS = { method: "roots/list" };

export const form = (message = "Which colour?") => ({
  method: "elicitation/create",
  params: { message, requestedSchema: COLOUR },
});

export const page = (url) => ({
  method: "elicitation/create",
  params: { mode: "url", message: "Go there", url, elicitationId: url },
});

export const sampling = (params) => ({
  method: "sampling/createMessage",
  params: {
    messages: [{ role: "user", content: { type: "text", text: "A rhyme for cat?" } }],
    maxTokens: 20,
    ...params,
  },
});

/** A person who gives these answers in turn, and then waits until the question is withdrawn. */
export function person(...answers) {
  const asked = [];
  const withdrawn = [];
  function onQuestion(question, signal) {
    signal.addEventListener("abort", () => withdrawn.push(question));
    return answers[asked.push(question) - 1] ?? new Promise(() => {});
  }
  return { asked, withdrawn, onQuestion };
}

export const allow = (content) => ({ action: "allow", content });

/** A host with the server `s`. `run` gives a tool's result as JSON, or `{ failure }`. */
export async function conversing(way = {}, { steps, entry, config, ...options } = {}) {
  const { transport = "in-process", revision = SESSIONS } = way;
  const { remote, inProcess, ...address } = await TRANSPORTS[transport]({
    revision,
    converses: true,
    ...options,
  });
  const server = inProcess ?? { ...address, ...entry };
  const made = testHost(steps, { mcpServers: { s: server }, ...config });
  async function run(name, args, callOptions) {
    const { isError, content } = await made.host.callTool(`s__${name}`, args, callOptions);
    return isError ? { failure: content[0].text } : JSON.parse(content[0].text);
  }
  const ask = (requests, callOptions) => run("ask", { requests }, callOptions);
  const heard = async () => (await run("heard")).map((line) => JSON.parse(line));
  return { ...made, remote, run, ask, heard };
}

/** Starts a call, and resolves once the server has reported progress on it. */
export function begun(start) {
  return new Promise((resolve) => {
    const result = start(() => resolve({ result }));
    // It may be left running until the host closes.
    result.catch(() => {});
  });
}

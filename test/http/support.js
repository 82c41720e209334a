import { WORKSHOP_ON_STDIO } from "../fixtures/workshop.js";
import { chatEndpoint } from "../support/endpoints/chat.js";
import { testService } from "../support/service.js";

const REQUESTS_SCRIPTED = 500;

export const WITH_SHOP = { mcpServers: { shop: WORKSHOP_ON_STDIO } };

export const AUTH = {
  tokens: { ada: "token-of-ada", bob: "token-of-bob" },
  admins: ["ada"],
};

export const call = (name, args) => ({ calls: [{ name, args }] });

/**
 * An endpoint that plays `steps`, and answers requests for a title with `title` without using one
 * up. `asked` holds the other requests. `config` points Moorage at it.
 */
export async function chatModel(steps = [], title = "A title") {
  const left = [...steps];
  const asked = [];
  const play = (step, request) => (typeof step === "function" ? step(request) : step);
  const answer = (request) => {
    if (request.raw.includes("You name conversations")) return play(title, request);
    asked.push(request);
    return play(left.shift() ?? "ok", request);
  };
  const { url } = await chatEndpoint(Array(REQUESTS_SCRIPTED).fill(answer));
  return { asked, config: { model: "openai/scripted", providers: { openai: { baseUrl: url } } } };
}

/** A service on a scripted model. For `options`, see `testService`. */
export async function chatService(steps, config = {}, { title, files, ...options } = {}) {
  const model = await chatModel(steps, title);
  const all = { "moorage.json": { ...model.config, ...config }, ...files };
  return { ...(await testService(all, options)), ...model };
}

/** Opens the stream of a turn on Dive's route. */
export function begin(client, fields, path = "/api/chat") {
  const body = fields instanceof FormData ? fields : new URLSearchParams(fields);
  return client.events("POST", path, body);
}

export async function say(client, fields, path) {
  return (await begin(client, fields, path)).ended;
}

export const contentsOf = (events, type) =>
  events.filter((event) => event.type === type).map(({ content }) => content);

export const textIn = (events) => contentsOf(events, "text").join("");

export async function historyOf(client, id) {
  return (await client.get(`/api/chat/${encodeURIComponent(id)}`)).json.data;
}

export async function saidIn(client, id) {
  return (await historyOf(client, id)).messages.map(({ content }) => content);
}

/** A model step that is held back until `release` is called. */
export function held(step) {
  const gate = {};
  const released = new Promise((resolve) => {
    gate.release = resolve;
  });
  gate.step = () => {
    gate.isReached = true;
    return released.then(() => step);
  };
  return gate;
}

export function formOf(fields, files = {}) {
  const form = new FormData();
  for (const [name, value] of Object.entries(fields)) form.append(name, value);
  for (const [name, content] of Object.entries(files))
    form.append("files", new File([content], name));
  return form;
}

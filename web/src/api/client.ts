// Every request to the service. Addresses are relative, so the console also works under a prefix.
import { createParser } from "eventsource-parser";
import { parseJson } from "./json.js";

const TOKEN_KEY = "moorage.token";

export class ApiError extends Error {
  /** 0 when no answer came. */
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function hasStatus(error: unknown, status: number): boolean {
  return error instanceof ApiError && error.status === status;
}

export function setToken(token: string | undefined): void {
  if (token) localStorage.setItem(TOKEN_KEY, token);
  else localStorage.removeItem(TOKEN_KEY);
}

/** A template whose values are each one segment of a path, or one value of a query. */
export function path(fixed: TemplateStringsArray, ...values: string[]): string {
  return String.raw(fixed, ...values.map(encodeURIComponent));
}

export async function request<Result = void>(
  method: string,
  address: string,
  body?: unknown,
  signal?: AbortSignal,
): Promise<Result> {
  const response = await open(method, address, body, signal);
  return parseJson(await response.text());
}

export function get<Result>(address: string, signal?: AbortSignal): Promise<Result> {
  return request("GET", address, undefined, signal);
}

/** Server-sent events, in the batches in which they arrive. `EventSource` cannot send a token. */
export async function* stream<Event>(
  address: string,
  signal?: AbortSignal,
  method = "GET",
): AsyncGenerator<Event[]> {
  const { body } = await open(method, address, undefined, signal);
  if (!body) return;
  const arrived: Event[] = [];
  const parser = createParser({ onEvent: ({ data }) => arrived.push(parseJson(data)) });
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  try {
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      parser.feed(chunk.value);
      if (arrived.length > 0) yield arrived.splice(0);
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}

async function open(
  method: string,
  address: string,
  body: unknown,
  signal?: AbortSignal,
): Promise<Response> {
  const token = localStorage.getItem(TOKEN_KEY);
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body !== undefined && { "content-type": "application/json" }),
  };
  const options = { method, headers, body: JSON.stringify(body), signal };
  const response = await fetch(`.${address}`, options).catch(() => {
    signal?.throwIfAborted();
    throw new ApiError(0, "Moorage does not answer. Is it still running?");
  });
  if (response.ok) return response;
  const refusal = await response.json().catch(() => ({}));
  const message = refusal.error?.message ?? refusal.message;
  throw new ApiError(response.status, message ?? `The service answered ${response.status}.`);
}

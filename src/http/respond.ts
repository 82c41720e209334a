import type { ServerResponse } from "node:http";
import { stringifyJson } from "../core/json.js";

export function sendJson(response: ServerResponse, status: number, body: unknown): void {
  send(response, status, "application/json", stringifyJson(body));
}

export function send(response: ServerResponse, status: number, type: string, text: string): void {
  const headers = { "content-type": type, "content-length": Buffer.byteLength(text) };
  response.writeHead(status, headers).end(text);
}

// A small MCP server: it knows the time, and lets a model answer from Moorage's manual.
import { readdirSync, readFileSync } from "node:fs";
import { McpServer } from "@modelcontextprotocol/server";
import { serveStdio } from "@modelcontextprotocol/server/stdio";
import * as z from "zod";

const DOCS = new URL("../../docs/", import.meta.url);
const PAGES = readdirSync(DOCS).filter((name) => name.endsWith(".md"));
const SECTIONS_SHOWN = 3;
const annotations = { readOnlyHint: true };

const text = (value) => ({ content: [{ type: "text", text: value }] });
const read = (page) => readFileSync(new URL(page, DOCS), "utf8");

function currentTime({ timeZone }) {
  const style = { dateStyle: "full", timeStyle: "long", timeZone };
  return text(new Date().toLocaleString("en-GB", style));
}

function searchManual({ query }) {
  const words = query.toLowerCase().match(/[\p{L}\p{N}_-]+/gu) ?? [];
  const scoreOf = (section) => words.filter((word) => section.toLowerCase().includes(word)).length;
  const sections = PAGES.flatMap((page) =>
    read(page)
      .split(/^(?=## )/m)
      .map((section) => ({ page, section, score: scoreOf(section) })),
  );
  const best = sections
    .filter(({ score }) => score > 0)
    .sort((one, other) => other.score - one.score)
    .slice(0, SECTIONS_SHOWN)
    .map(({ page, section }) => `From ${page}:\n${section}`);
  return text(best.join("\n") || "The manual has none of these words.");
}

function explainPrompt({ topic }) {
  const request = `Look up "${topic}" in Moorage's manual, and explain it with one example.`;
  return { messages: [{ role: "user", content: { type: "text", text: request } }] };
}

function demoServer() {
  const server = new McpServer({ name: "demo", version: "1.0.0" });
  const add = (name, description, shape, handler) =>
    server.registerTool(name, { description, inputSchema: z.object(shape), annotations }, handler);

  const timeZone = z.string().optional().describe("Such as Asia/Tokyo. By default, the local one.");
  add("current_time", "The date and time now.", { timeZone }, currentTime);
  add("search_manual", "Searches Moorage's manual.", { query: z.string() }, searchManual);
  add("read_manual", "Reads a page of Moorage's manual.", { page: z.enum(PAGES) }, ({ page }) =>
    text(read(page)),
  );
  const explain = {
    description: "Has the model explain a part of Moorage from its manual.",
    argsSchema: z.object({ topic: z.string().describe("Such as approvals, or the gateway.") }),
  };
  server.registerPrompt("explain", explain, explainPrompt);
  return server;
}

serveStdio(demoServer);

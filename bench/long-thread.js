// The host's time for a turn late in a thread, against one early in it. The model runs in a
// process of its own and answers at once. Usage: node bench/long-thread.js
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";

const EARLY = 100;
const LATE = 1000;
/** A figure is the mean of so many turns around its own, so that compactions are part of it. */
const AROUND = 100;
const CASES = [
  { name: "short messages, never compacted", words: 10 },
  { name: "400-word messages, 128k context", words: 400, contextWindow: 128_000 },
  { name: "400-word messages, 32k context", words: 400, contextWindow: 32_000 },
];

async function serveModel() {
  const reply = {
    choices: [{ delta: { content: "A short answer." }, finish_reason: "stop" }],
    usage: { prompt_tokens: 1, completion_tokens: 4 },
  };
  const server = createServer(async (request, response) => {
    await once(request.resume(), "end");
    response.writeHead(200, { "content-type": "text/event-stream" });
    response.end(`data: ${JSON.stringify(reply)}\n\ndata: [DONE]\n\n`);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  process.send(`http://127.0.0.1:${server.address().port}/v1`);
  process.on("disconnect", () => process.exit());
}

/** The mean processor time of the next turns, in milliseconds. */
async function timeTurns(chat, prompt, count) {
  const before = process.cpuUsage();
  for (let turn = 0; turn < count; turn++) await chat.query(prompt).text();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000 / count;
}

async function measure(host, prompt) {
  // Otherwise the early turns would pay for compiling the code.
  for (let thread = 0; thread < 15; thread++) await timeTurns(host.chat(), prompt, EARLY);
  const chat = host.chat();
  await timeTurns(chat, prompt, EARLY - AROUND / 2);
  const early = await timeTurns(chat, prompt, AROUND);
  await timeTurns(chat, prompt, LATE - EARLY - AROUND);
  return { early, late: await timeTurns(chat, prompt, AROUND) };
}

async function main() {
  const library = pathToFileURL(resolve(process.env.MOORAGE_DIST ?? "dist", "index.js"));
  const { createHost } = await import(library);
  const model = fork(fileURLToPath(import.meta.url));
  const [baseUrl] = await once(model, "message");
  const folder = mkdtempSync(join(tmpdir(), "moorage-bench-"));
  try {
    for (const { name, words, contextWindow } of CASES) {
      const host = createHost({
        model: "bench/model",
        providers: { bench: { baseUrl } },
        models: { "*": { contextWindow } },
        database: join(folder, "moorage.sqlite"),
      });
      const { early, late } = await measure(host, "word ".repeat(words));
      await host.close();
      const times = `turn ${EARLY} ${early.toFixed(2)} ms, turn ${LATE} ${late.toFixed(2)} ms`;
      console.log(`${name}: ${times}, ratio ${(late / early).toFixed(2)}`);
    }
  } finally {
    model.disconnect();
    rmSync(folder, { recursive: true, force: true });
  }
}

await (process.send ? serveModel() : main());

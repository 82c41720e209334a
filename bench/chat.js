// Times a host through Dive's chat API.
import { randomUUID } from "node:crypto";
import { median, repeat, send } from "./load.js";
import { promptFor, tokensOf } from "./plan.js";
import { FLOOR, folderWith, freePort, MOORAGE, Program, serverEntry } from "./processes.js";

export const TOOL_TURN = { call: { text: "hi" }, tokens: 100 };
const LONG_ANSWER = { tokens: 5000 };
const LIVE_ANSWER = { tokens: 200, gapMs: 20 };
/** So that a slow peer takes minutes and not hours. */
const SECONDS = 10;

export const chat = {
  name: "chat",
  floor: `${FLOOR} {port} {model}`,
  moorage: `${MOORAGE} serve --port {port} --working_dir {folder}`,
  rows: [
    { key: "perSecond", label: "Turns a second, 16 at once", atLeast: 0.4 },
    { key: "turnMs", label: "One turn, ms", atMost: 2.5 },
    { key: "firstTokenMs", label: "First token, ms", atMost: 3 },
    { key: "tokenUs", label: "CPU a token, µs", atMost: 1.5 },
    { key: "lateTurnMs", label: "Turn 100 of one chat, ms", atMost: 3 },
    { key: "slowdown", label: "200 live streams, 1.0 keeps pace", atMost: 1.2 },
    { key: "readyMs", label: "Ready to serve, ms", atMost: 1.7 },
    { key: "idleMib", label: "Memory when idle, MiB", limit: 80 },
    { key: "peakMib", label: "Memory at its peak, MiB", limit: 160 },
    { key: "failed", label: "Failed turns", limit: 0 },
  ],
  measure,
};

async function measure(command, model) {
  const folder = folderWith(diveFiles(model));
  // The first start makes the database.
  await (await startHost(command, folder, model)).program.stop();
  const host = await startHost(command, folder, model);
  const { program, port, readyMs } = host;
  const figures = { readyMs, idleMib: program.memoryMib, failed: 0 };
  async function run(count, work, options) {
    const outcome = await repeat(count, work, { seconds: SECONDS, ...options });
    figures.failed += outcome.failed;
    return outcome;
  }

  const toolTurn = () => takeTurn(port, TOOL_TURN);
  await run(50, toolTurn);
  figures.turnMs = (await run(100, toolTurn)).ms;

  const firstTokens = [];
  await run(50, async () => firstTokens.push(await takeTurn(port, { tokens: 1 })));
  figures.firstTokenMs = median(firstTokens);

  const cpuBefore = program.cpuMs;
  const { times } = await run(20, () => takeTurn(port, LONG_ANSWER));
  figures.tokenUs = ((program.cpuMs - cpuBefore) * 1000) / (times.length * LONG_ANSWER.tokens);

  figures.perSecond = (await run(320, toolTurn, { atOnce: 16 })).perSecond;

  const chatId = randomUUID();
  const long = await run(100, () => takeTurn(port, TOOL_TURN, chatId), { seconds: Infinity });
  figures.lateTurnMs = median(long.times.slice(-9));

  const live = await run(200, () => takeTurn(port, LIVE_ANSWER), { atOnce: 200 });
  figures.slowdown = live.ms / (LIVE_ANSWER.tokens * LIVE_ANSWER.gapMs);
  figures.peakMib = program.peakMib;
  await program.stop();
  return figures;
}

export async function startHost(command, folder, model) {
  const port = await freePort();
  const program = new Program(command, folder, { port, folder, model });
  const isReady = async () => (await send(port, "/api/tools/initialized")).statusCode === 200;
  return { program, port, readyMs: await program.msUntil(isReady) };
}

/** Gives the time to the first token. Rejects unless the result and the whole answer arrive. */
export async function takeTurn(port, plan, chatId = randomUUID()) {
  const start = performance.now();
  let firstTokenMs;
  let answer = "";
  let hasResult = false;
  await send(port, "/api/chat", {
    headers: { "content-type": "application/x-www-form-urlencoded" },
    body: String(new URLSearchParams({ chatId, message: promptFor(plan) })),
    onText: eventReader(({ type, content }) => {
      hasResult ||= type === "tool_result";
      if (type !== "text") return;
      firstTokenMs ??= performance.now() - start;
      answer += content;
    }),
  });
  if (answer !== tokensOf(plan.tokens).join("") || hasResult !== Boolean(plan.call)) {
    throw new Error(`The turn went wrong, and answered: ${answer}`);
  }
  return firstTokenMs;
}

function eventReader(onEvent) {
  let unfinished = "";
  return (piece) => {
    const lines = piece.split("\n");
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop();
    for (const line of lines.filter((each) => each.startsWith("data: {"))) {
      onEvent(JSON.parse(JSON.parse(line.slice("data: ".length)).message));
    }
  };
}

function diveFiles(baseURL) {
  const openai = { modelProvider: "openai", model: "bench", apiKey: "none" };
  const uri = "sqlite:///db.sqlite";
  return {
    "mcp_config.json": { mcpServers: { bench: { transport: "stdio", ...serverEntry() } } },
    "model_config.json": {
      activeProvider: "openai",
      enableTools: true,
      enableLocalTools: false,
      configs: { openai: { ...openai, configuration: { baseURL } } },
    },
    "dive_httpd.json": {
      db: { uri, async_uri: "sqlite+aiosqlite:///db.sqlite", migrate: true },
      checkpointer: { uri },
    },
    "plugin_config.json": [],
    "command_alias.json": {},
  };
}

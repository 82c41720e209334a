// Moorage alone, each time at a usual size and at a larger one.
import { randomUUID } from "node:crypto";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { startPostgres } from "../test/support/postgres-server.js";
import { chat, startHost, TOOL_TURN, takeTurn } from "./chat.js";
import { median, repeat, send } from "./load.js";
import { DIST, folderWith, serverEntry } from "./processes.js";

const SERVE = `${chat.moorage} --config moorage.json`;
const MESSAGES_A_THREAD = 100;

/** Each `measure` takes a size and the model's URL, and gives figures by their labels. */
export const PAIRS = {
  tools: { sizes: [500, 5000], measure: manyTools },
  servers: { sizes: [5, 50], measure: manyServers },
  thread: { sizes: [100, 1000], measure: longThread },
  messages: { sizes: [10_000, 100_000], measure: manyMessages },
  megabytes: { sizes: [2, 20], measure: largeResult },
  streams: { sizes: [200, 2000], measure: manyStreams },
  replicas: { sizes: [1, 2], measure: replicas },
  turns: { sizes: [5000, 50_000], measure: manyTurns },
};

function manyTools(count, model) {
  return withHost(
    folderFor(model, { mcpServers: { bench: serverEntry(count - 1) } }),
    startAndTurn,
  );
}

function manyServers(count, model) {
  const entries = Array.from({ length: count }, (_, index) => [`s${index}`, serverEntry()]);
  return withHost(folderFor(model, { mcpServers: Object.fromEntries(entries) }), startAndTurn);
}

async function startAndTurn({ port, readyMs }) {
  const { ms } = await repeatAll(100, () => takeTurn(port, { tokens: 100 }));
  return { "ready, ms": readyMs, "a turn with no call, ms": ms };
}

function longThread(turns, model) {
  return withHost(folderFor(model), async ({ port }) => {
    await warmUp(port);
    const chatId = randomUUID();
    const { times } = await repeatAll(turns, () => takeTurn(port, TOOL_TURN, chatId));
    return { "its last turn, ms": median(times.slice(-9)) };
  });
}

async function manyMessages(count, model) {
  const folder = folderFor(model);
  await storeMessages(count, join(folder, "moorage.sqlite"));
  return withHost(folder, async ({ port }) => {
    const get = async (path) => {
      const { statusCode } = await send(port, path);
      if (statusCode !== 200) throw new Error(`${path} answered ${statusCode}`);
    };
    const list = await repeatAll(15, () => get("/api/threads"));
    const search = await repeatAll(15, () => get("/api/threads?search=nowhere"));
    return { "list, ms": list.ms, "a search that finds nothing, ms": search.ms };
  });
}

async function storeMessages(count, database) {
  const { createHost } = await import(pathToFileURL(join(DIST, "index.js")));
  const { scriptedModel } = await import(pathToFileURL(join(DIST, "testing.js")));
  const threads = count / MESSAGES_A_THREAD;
  const host = createHost({ database, model: scriptedModel(Array(threads).fill("Yes.")) });
  const message = { role: "user", content: [{ type: "text", text: "Some words. ".repeat(20) }] };
  const history = Array(MESSAGES_A_THREAD - 2).fill(message);
  await repeatAll(threads, () => host.chat().query("Is that all?", { history }).text());
  await host.close();
}

function largeResult(megabytes, model) {
  const plan = { call: { text: "A result. ", times: megabytes * 100_000 }, tokens: 1 };
  return withHost(folderFor(model), async ({ port }) => {
    return { "a turn with such a result, ms": (await repeatAll(5, () => takeTurn(port, plan))).ms };
  });
}

/** At five tokens a second each, so that the model and the clients can keep up on two cores. */
function manyStreams(count, model) {
  const plan = { tokens: 40, gapMs: 200 };
  return withHost(folderFor(model), async ({ port, program }) => {
    await warmUp(port);
    const before = program.cpuMs;
    const { ms } = await repeatAll(count, () => takeTurn(port, plan), count);
    return {
      "CPU in all, ms": program.cpuMs - before,
      "slowdown, 1.0 keeps pace": ms / (plan.tokens * plan.gapMs),
      "peak memory, MiB": program.peakMib,
    };
  });
}

async function replicas(count, model) {
  const postgres = await startPostgres(endWithThisProcess);
  const database = await postgres.createDatabase();
  const hosts = [];
  while (hosts.length < count) {
    hosts.push(await startHost(SERVE, folderFor(model, { database })));
  }
  const turn = (lane) => takeTurn(hosts[lane % count].port, TOOL_TURN);
  await repeatAll(300 * count, turn, 16);
  const { perSecond } = await repeatAll(600, turn, 16);
  const { ms } = await repeatAll(50, turn);
  for (const { program } of hosts) await program.stop();
  await postgres.stop();
  return { "turns a second on PostgreSQL": perSecond, "one turn, ms": ms };
}

function endWithThisProcess(pid) {
  const end = () => process.kill(pid, "SIGQUIT");
  process.on("exit", end);
  return () => process.off("exit", end);
}

function manyTurns(count, model) {
  return withHost(folderFor(model), async ({ port, program }) => {
    await repeatAll(count, () => takeTurn(port, { ...TOOL_TURN, tokens: 1 }), 16);
    return { "memory after them, MiB": program.memoryMib };
  });
}

function folderFor(baseUrl, config = {}) {
  const usual = { model: "bench/model", providers: { bench: { baseUrl } } };
  return folderWith({
    "moorage.json": { ...usual, mcpServers: { bench: serverEntry() }, ...config },
  });
}

async function withHost(folder, work) {
  const host = await startHost(SERVE, folder);
  return work(host).finally(() => host.program.stop());
}

function warmUp(port) {
  return repeatAll(300, () => takeTurn(port, TOOL_TURN), 16);
}

async function repeatAll(count, work, atOnce = 1) {
  const outcome = await repeat(count, work, { atOnce });
  if (outcome.failed > 0) throw new Error(`${outcome.failed} of ${count} failed.`);
  return outcome;
}

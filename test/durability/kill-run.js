// Kills services at seeded points of turns that append lines to a file, and checks what is left.
import { on } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath, pathToFileURL } from "node:url";
import { CALLS_BY_STEP, startKillModel } from "./kill-model.js";
import { startReplica } from "./replica.js";

const LEDGER_SERVER = fileURLToPath(new URL("../fixtures/ledger.js", import.meta.url));
const TURNS_BY_KILL = 3;
const STEPS_BY_KILL = TURNS_BY_KILL * (CALLS_BY_STEP.length + 1);
const LONGEST_DELAY_MS = 15;
const PATIENCE_MS = 45_000;

/** Gives counts, and `problems`, which is empty when the promise was kept. */
export async function killRun({ cli, folder, database, replicas, kills, seed, onKill }) {
  const random = seeded(seed);
  const model = await startKillModel(seeded(seed));
  const ledger = join(folder, "ledger.txt");
  const start = (name) => {
    mkdirSync(join(folder, name), { recursive: true });
    return startReplica(cli, join(folder, name), {
      database,
      model: "openai/scripted",
      providers: { openai: { baseUrl: `${model.origin}/${name}`, apiKey: "none" } },
      mcpServers: { ledger: { command: process.execPath, args: [LEDGER_SERVER, ledger] } },
    });
  };
  const names = Array.from({ length: replicas }, (_, index) => `replica-${index}`);
  const running = new Map(names.map((name) => [name, start(name)]));
  try {
    for (let kill = 0; kill < kills; kill++) {
      const name = names[random(replicas)];
      const victim = await running.get(name);
      sendTurns(victim, kill);
      await stepsOf(model, name, 1 + random(STEPS_BY_KILL - 1));
      await sleep(random(LONGEST_DELAY_MS));
      if (victim.child.exitCode !== null) throw new Error(`A service crashed:\n${victim.log()}`);
      await victim.kill();
      running.set(name, start(name));
      onKill?.(kill + 1);
    }
    return judge(await finishedTurns(cli, database, model.prompts), model.prompts, ledger);
  } finally {
    await Promise.allSettled([...running.values()].map(async (each) => (await each).kill()));
    model.close();
  }
}

/** Whole numbers below a limit. */
function seeded(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}

/** Each thread gets two turns, so that some are queued behind one that was just killed. */
function sendTurns({ url }, kill) {
  for (let index = 0; index < TURNS_BY_KILL; index++) {
    const chatId = `${Math.floor(kill / 2)}-${index}`;
    const body = new URLSearchParams({ chatId, message: `${chatId}-${kill % 2}` });
    fetch(`${url}/api/chat`, { method: "POST", body })
      .then((response) => response.text())
      .catch(() => {});
  }
}

/** Resolves when a replica has asked the model that many times, for new turns or resumed ones. */
async function stepsOf(model, name, count) {
  let seen = 0;
  for await (const _ of on(model, name, { signal: AbortSignal.timeout(PATIENCE_MS) })) {
    if (++seen === count) return;
  }
}

/** The messages of each stored turn, once the services have had time to finish them unasked. */
async function finishedTurns(cli, database, prompts) {
  const { createHost } = await import(pathToFileURL(join(dirname(cli), "index.js")));
  const host = createHost({ database });
  const deadline = Date.now() + PATIENCE_MS;
  try {
    for (;;) {
      const turns = await turnsIn(host);
      const isOver = [...prompts, ...turns.keys()].every((prompt) => isDone(prompt, turns));
      if (isOver || Date.now() > deadline) return turns;
      await sleep(200);
    }
  } finally {
    await host.close();
  }
}

/** By prompt. A turn that was stored twice has the messages of both. */
async function turnsIn(host) {
  const turns = new Map();
  for (const { id } of await host.threads()) {
    let prompt;
    for (const message of await host.chat(id).messages()) {
      if (message.role === "user") prompt = message.content[0].text;
      turns.set(prompt, [...(turns.get(prompt) ?? []), message]);
    }
  }
  return turns;
}

function isDone(prompt, turns) {
  return turns.get(prompt)?.at(-1).content[0].text === `done ${prompt}`;
}

function judge(turns, prompts, ledger) {
  const lines = readFileSync(ledger, "utf8").trim().split("\n").sort();
  const written = new Set(lines);
  const calls = [...turns.values()].flatMap(callsIn);
  const unknown = calls.filter(({ results }) => results[0]?.includes("outcome is unknown"));
  const isSound = (call) =>
    call.results.length === 1 &&
    (unknown.includes(call) || (call.results[0] === "appended" && written.has(call.line)));
  const unfinished = [...new Set([...prompts, ...turns.keys()])].filter((p) => !isDone(p, turns));
  return {
    turns: turns.size,
    calls: calls.length,
    lines: lines.length,
    unknownOutcomes: unknown.length,
    problems: [
      ...unfinished.map((prompt) => `unfinished: ${prompt}`),
      ...lines.filter((line, index) => line === lines[index - 1]).map((line) => `twice: ${line}`),
      ...calls.filter((call) => !isSound(call)).map((call) => `wrong: ${JSON.stringify(call)}`),
    ],
  };
}

function callsIn(messages) {
  const parts = messages.flatMap(({ content }) => content);
  return parts
    .filter(({ type }) => type === "tool-call")
    .map(({ id, arguments: args }) => ({
      line: JSON.parse(args).line,
      results: messages.filter(({ callId }) => callId === id).map(({ content }) => content[0].text),
    }));
}

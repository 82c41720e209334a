import type { Turn } from "../agent/turn.js";
import type { Host } from "../api.js";
import type { Question } from "../core/questions.js";
import { describeCall, shellWord } from "./describe.js";
import type { ConfigFlags, OutputFlags } from "./flags.js";
import { isAttended } from "./input.js";
import { paint, print, printAside } from "./output.js";
import { jsonView, PlainView, showTurn } from "./views.js";

/** Whether a turn is drawn live, with its questions put to the person at the terminal. */
export function isLive(flags: OutputFlags): boolean {
  return isAttended() && !flags.json && !flags.quiet;
}

/** Shows the turn of a one-shot command to its end, and gives the exit status. */
export async function followTurn(
  host: Host,
  turn: Turn,
  flags: ConfigFlags & OutputFlags,
): Promise<number> {
  const { end, status } = isLive(flags)
    ? await (await import("./terminal/follow-live.js")).followOnce(host, turn)
    : await showTurn(turn, flags.json ? jsonView : new PlainView(flags.quiet === true));

  if (end.reason === "waiting") {
    const questions = await host.questions();
    for (const question of questions.filter(({ threadId }) => threadId === end.threadId)) {
      reportQuestion(question, flags);
    }
  } else if (!flags.quiet && !flags.json) {
    printAside(paint.dim(`Go on with this thread: -c ${shellWord(end.threadId)}`));
  }
  return status;
}

function reportQuestion(question: Question, flags: ConfigFlags & OutputFlags): void {
  if (!flags.json) print(question.id);
  if (flags.quiet || question.kind !== "approval") return;
  printAside(`Waiting for approval of ${describeCall(question)}`);
  printAside(`  moorage answer ${question.id} allow${placeOf(flags)}`);
  printAside(`  moorage answer ${question.id} deny${placeOf(flags)}`);
}

/** The flags that another command needs to find the same config and data. */
function placeOf(flags: ConfigFlags): string {
  const given = {
    "--config": flags.config,
    "--working_dir": flags.workingDir,
    "--config-dir": flags.configDir,
    "--mcp-config": flags.mcpConfig,
    "--model-config": flags.modelConfig,
  };
  return Object.entries(given)
    .map(([flag, value]) => (value ? ` ${flag} ${shellWord(value)}` : ""))
    .join("");
}

import { MoorageError } from "../../core/errors.js";
import { stringifyJson } from "../../core/json.js";
import type { Answer } from "../../core/questions.js";
import { describeTime } from "../describe.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags, OutputFlags } from "../flags.js";
import { followTurn, isLive } from "../follow.js";
import { parseArguments } from "../input.js";
import { indent, paint, plain, print, printAside, printJson } from "../output.js";
import { withHost } from "../with-host.js";

interface AnswerFlags extends ConfigFlags, OutputFlags {
  always?: boolean;
  arguments?: string;
  reason?: string;
}

export function listQuestions(flags: ConfigFlags & OutputFlags): Promise<number> {
  return withHost(flags, async (host) => {
    const questions = await host.questions();
    if (flags.json) {
      printJson(questions);
      return EXIT.done;
    }
    if (questions.length === 0) printAside("No questions are waiting.");
    for (const question of questions.filter((each) => each.kind === "approval")) {
      const { id, name, threadId, createdAt, arguments: args } = question;
      const origin = paint.dim(`thread ${plain(threadId)}, ${describeTime(createdAt)}`);
      print(`${paint.cyan(id)}  Allow ${paint.bold(name)}?  ${origin}`);
      print(indent(plain(stringifyJson(args, 2))));
    }
    return EXIT.done;
  });
}

export async function answerQuestion(
  id: string,
  action: Answer["action"],
  flags: AnswerFlags,
): Promise<number> {
  const answer = answerOf(action, flags);
  return withHost(flags, async (host, cancelled) => {
    const turn = await host.answer(id, answer, { attended: isLive(flags) });
    cancelled.addEventListener("abort", () => turn.abort());
    return followTurn(host, turn, flags);
  });
}

function answerOf(action: Answer["action"], flags: AnswerFlags): Answer {
  const { always, arguments: json, reason } = flags;
  const isMisused = action === "allow" ? reason !== undefined : always || json !== undefined;
  if (isMisused) {
    throw new MoorageError("usage", "--always and --arguments go with allow, --reason with deny.");
  }
  if (action === "deny") return { action, reason };
  return { action, always, arguments: json === undefined ? undefined : parseArguments(json) };
}

import { MoorageError, messageOf } from "../../core/errors.js";
import { VERSION } from "../../core/version.js";
import { readAttachment } from "../attachments.js";
import { shellWord } from "../describe.js";
import { EXIT } from "../exit.js";
import type { TurnFlags } from "../flags.js";
import { counted, oneLine, paint, print, printError, printWarning } from "../output.js";
import { LiveFollower } from "../terminal/follow-live.js";
import { Keyboard } from "../terminal/keyboard.js";
import { readLine } from "../terminal/line-editor.js";
import { withHost } from "../with-host.js";
import { History } from "./history.js";
import { Session } from "./session.js";
import { completeSlashCommand, isSlashCommand, recall, runSlashCommand } from "./slash-commands.js";

const PROMPT = paint.cyan(paint.bold("› "));

export function chat(firstMessage: string, flags: TurnFlags): Promise<number> {
  return withHost(flags, async (host) => {
    host.runtime.catalog.start();
    const keyboard = new Keyboard();
    try {
      const session = new Session(host, new LiveFollower(host, keyboard), flags.continue);
      session.model = flags.model;
      session.attachments = await Promise.all((flags.attach ?? []).map(readAttachment));
      await greet(session);
      if (firstMessage) {
        print(PROMPT + oneLine(firstMessage));
        await handle(session, firstMessage);
      }
      await converse(session, keyboard);
      await sayGoodbye(session);
      return EXIT.done;
    } finally {
      keyboard.close();
    }
  });
}

async function greet(session: Session): Promise<void> {
  const { models, catalog } = session.host.runtime;
  const model = await models.get(session.model).then(
    ({ name }) => oneLine(name),
    (error: unknown) => printWarning(messageOf(error)),
  );
  const enabled = catalog.servers.filter(({ settings }) => settings.enabled);
  const facts = [model ?? "no model", counted(enabled.length, "server"), "/help for commands"];
  printLines([`${paint.bold("Moorage")} ${VERSION} ${paint.dim(`· ${facts.join(" · ")}`)}`]);
  printLines(await recall(session));
  await session.finishOpenTurn();
}

async function converse(session: Session, keyboard: Keyboard): Promise<void> {
  const { database } = session.host.runtime.settings;
  const history = new History(database === ":memory:" ? undefined : `${database}-history`);
  let isLeaving = false;
  while (!session.isOver) {
    const result = await readLine(keyboard, {
      prompt: PROMPT,
      history: history.entries,
      complete: completeSlashCommand,
      withTypeAhead: true,
    });
    const wantsOut = result.type === "cancelled" && result.text === "";
    if (result.type === "closed" || (wantsOut && isLeaving)) return;
    isLeaving = wantsOut;
    if (wantsOut) print(paint.dim("Press Ctrl-C again to leave."));
    if (result.type === "line" && result.text.trim() !== "") {
      await handle(session, result.text);
      history.add(result.text);
    }
  }
}

/** A mistake is reported, and the chat goes on. */
async function handle(session: Session, line: string): Promise<void> {
  print("");
  try {
    if (!isSlashCommand(line)) return await session.send(line);
    const { chat } = session;
    printLines(await runSlashCommand(session, line));
    if (session.chat !== chat) await session.finishOpenTurn();
  } catch (error) {
    if (!(error instanceof MoorageError)) throw error;
    printError(error.message);
    print("");
  }
}

async function sayGoodbye({ chat }: Session): Promise<void> {
  if ((await chat.messages()).length === 0) return;
  print(paint.dim(`Go on with this thread: moorage -c ${shellWord(chat.id)}`));
}

function printLines(lines: string[]): void {
  if (lines.length > 0) print(`${lines.join("\n")}\n\n`);
}

import type { TurnEvent } from "../../agent/events.js";
import type { Turn } from "../../agent/turn.js";
import type { Host } from "../../api.js";
import { messageOf } from "../../core/errors.js";
import type { Question } from "../../core/questions.js";
import { printAside, printWarning } from "../output.js";
import { type Outcome, showTurn } from "../views.js";
import { askApproval } from "./approval.js";
import { isKey, Keyboard } from "./keyboard.js";
import { KEY } from "./keys.js";
import { LiveView } from "./live-view.js";

/** Draws an attended turn, puts its questions to the person, and stops it on Ctrl-C or Escape. */
export class LiveFollower {
  readonly #host: Host;
  readonly #keyboard: Keyboard;
  /** A server that stays down is mentioned once, not at every turn. */
  readonly #noticesShown = new Set<string>();

  constructor(host: Host, keyboard: Keyboard) {
    this.#host = host;
    this.#keyboard = keyboard;
  }

  async follow(turn: Turn): Promise<Outcome> {
    const view = new LiveView();
    const ended = new AbortController();
    turn.ended.then(() => ended.abort());
    const stopListening = this.#stopOnKey(turn);
    let asking = Promise.resolve();
    try {
      return await showTurn(turn, {
        show: (event) => {
          if (event.type === "question") {
            asking = asking.then(() => this.#ask(event.question, turn, view, ended.signal));
          }
          if (!this.#isRepeat(event)) view.show(event);
        },
      });
    } finally {
      await asking;
      stopListening();
      view.close();
    }
  }

  #stopOnKey(turn: Turn): () => void {
    return this.#keyboard.listen((input) => {
      if (!isKey(input, KEY.interrupt, KEY.escape)) return this.#keyboard.keep(input);
      this.#keyboard.dropKept();
      turn.abort();
    });
  }

  async #ask(question: Question, turn: Turn, view: LiveView, ended: AbortSignal): Promise<void> {
    if (ended.aborted) return;
    const answer =
      question.kind === "approval"
        ? await view.whilePaused(() => askApproval(this.#keyboard, question, ended))
        : ({ action: "cancel" } as const);
    printAside("");
    if (answer) {
      await this.#host.answer(question.id, answer).catch(warn);
    } else {
      turn.abort();
      await turn.ended;
    }
  }

  #isRepeat(event: TurnEvent): boolean {
    if (event.type !== "notice" || event.server === undefined) return false;
    const isRepeat = this.#noticesShown.has(event.message);
    this.#noticesShown.add(event.message);
    return isRepeat;
  }
}

export async function followOnce(host: Host, turn: Turn): Promise<Outcome> {
  const keyboard = new Keyboard();
  try {
    return await new LiveFollower(host, keyboard).follow(turn);
  } finally {
    keyboard.close();
  }
}

function warn(error: unknown): void {
  printWarning(messageOf(error));
}

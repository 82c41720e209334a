import type { EndEvent, TurnEvent } from "../agent/events.js";
import type { Turn } from "../agent/turn.js";
import type { JsonObject } from "../core/json.js";
import { describeResult, describeRetry } from "./describe.js";
import { type Detail, USUAL_DETAIL } from "./detail.js";
import { EXIT, exitStatusOf } from "./exit.js";
import { paint, plain, print, printAside, printError, printJson, printWarning } from "./output.js";

/** Shows the events of one turn. */
export interface View {
  show(event: TurnEvent): void;
}

export interface Outcome {
  end: EndEvent;
  status: number;
}

export async function showTurn(turn: Turn, view: View): Promise<Outcome> {
  let failure: number = EXIT.failed;
  for await (const event of turn) {
    if (event.type === "error") failure = exitStatusOf(event.code);
    view.show(event);
  }
  const end = await turn.ended;
  const statuses = {
    done: EXIT.done,
    waiting: EXIT.waiting,
    aborted: EXIT.cancelled,
    interrupted: EXIT.failed,
    failed: failure,
  };
  return { end, status: statuses[end.reason] };
}

export function jsonView(detail: Detail): View {
  return {
    show(event) {
      printJson(event, 0);
      if (event.type === "error") printError(event.message);
      detail.debugLines(event).forEach(printAside);
    },
  };
}

/** For pipes and logs: stdout gets the answer alone, once it is certain. */
export class PlainView implements View {
  readonly #isQuiet: boolean;
  readonly #detail: Detail;
  readonly #arguments = new Map<string, JsonObject>();
  #text = "";

  constructor(isQuiet: boolean, detail = USUAL_DETAIL) {
    this.#detail = detail;
    this.#isQuiet = isQuiet;
  }

  show(event: TurnEvent): void {
    if (event.type === "error") printError(event.message);
    else if (event.type === "end" && event.reason === "done") print(plain(event.text));
    else if (!this.#isQuiet) this.#showActivity(event);
    this.#detail.debugLines(event).forEach(printAside);
  }

  #showActivity(event: TurnEvent): void {
    switch (event.type) {
      case "text":
        this.#text += event.text;
        break;
      case "retry":
        this.#text = "";
        printWarning(describeRetry(event));
        break;
      case "tool-call":
        // Text that leads up to a call is not the answer.
        if (this.#text.trim()) printAside(paint.dim(plain(this.#text.trim())));
        this.#text = "";
        this.#arguments.set(event.id, event.arguments);
        break;
      case "tool-result": {
        const args = this.#arguments.get(event.id);
        printAside(describeResult(event, args, this.#detail.isCompact).join("\n"));
        break;
      }
      case "notice":
        printWarning(event.message);
        break;
    }
  }
}

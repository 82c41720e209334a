import pLimit from "p-limit";
import type { CallOptions } from "../api.js";
import type { Answer, QuestionRequest } from "../core/questions.js";
import { describeProgress } from "./describe.js";
import { isAttended } from "./input.js";
import { paint, printAside } from "./output.js";

/** For a command's request outside any turn. At a terminal, its questions are asked there. */
export function callOptions(signal: AbortSignal): CallOptions {
  const oneAtATime = pLimit(1);
  const ask = (request: QuestionRequest, withdrawn: AbortSignal): Promise<Answer> =>
    oneAtATime(async () => (await import("./terminal/ask.js")).askOnce(request, withdrawn));
  return {
    signal,
    onQuestion: isAttended() ? ask : undefined,
    onProgress(progress) {
      if (oneAtATime.activeCount === 0) printAside(paint.dim(describeProgress(progress)));
    },
  };
}

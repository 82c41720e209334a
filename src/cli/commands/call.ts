import { readResult } from "../../catalog/results.js";
import type { Answer, QuestionRequest } from "../../core/questions.js";
import type { CallToolResult, Progress } from "../../core/source.js";
import { describeProgress } from "../describe.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags, OutputFlags } from "../flags.js";
import { isAttended, parseArguments, readPipedInput } from "../input.js";
import { oneLine, paint, plain, print, printAside, printJson } from "../output.js";
import { withHost } from "../with-host.js";

export async function call(
  name: string,
  json: string | undefined,
  flags: ConfigFlags & OutputFlags,
): Promise<number> {
  const args = parseArguments(
    json === "-" ? await readPipedInput({ optional: false }) : (json ?? "{}"),
  );
  return withHost(flags, async (host, signal) => {
    const onQuestion = isAttended() ? askAtTerminal : undefined;
    const result = await host.callTool(name, args, { signal, onQuestion, onProgress });
    if (flags.json) printJson(result);
    else printResult(result);
    return result.isError ? EXIT.failed : EXIT.done;
  });
}

function onProgress(progress: Progress): void {
  printAside(paint.dim(describeProgress(progress)));
}

async function askAtTerminal(request: QuestionRequest): Promise<Answer> {
  const { askOnce } = await import("../terminal/approval.js");
  return request.kind === "approval" ? askOnce(request) : { action: "cancel" };
}

function printResult(result: CallToolResult): void {
  const { text, files } = readResult(result);
  if (result.isError) {
    printAside(plain(text));
    return;
  }
  print(plain(text));
  for (const file of files) printAside(`[${oneLine(file.mediaType)}: --json prints its data]`);
}

import { readResult } from "../../catalog/results.js";
import type { CallToolResult } from "../../core/source.js";
import { callOptions } from "../call-options.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags, OutputFlags } from "../flags.js";
import { parseObject, readPipedInput } from "../input.js";
import { oneLine, plain, print, printAside, printJson } from "../output.js";
import { withHost } from "../with-host.js";

export async function call(
  name: string,
  json: string | undefined,
  flags: ConfigFlags & OutputFlags,
): Promise<number> {
  const args = parseObject(
    json === "-" ? await readPipedInput({ optional: false }) : (json ?? "{}"),
  );
  return withHost(flags, async (host, signal) => {
    const result = await host.callTool(name, args, callOptions(signal));
    if (flags.json) printJson(result);
    else printResult(result);
    return result.isError ? EXIT.failed : EXIT.done;
  });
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

import { readResult } from "../../catalog/results.js";
import type { CallToolResult } from "../../core/source.js";
import { callOptions } from "../call-options.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags, HookFlags, OutputFlags } from "../flags.js";
import { parseObject, readPipedInput } from "../input.js";
import { mcphostHooks } from "../mcphost-files.js";
import { oneLine, plain, print, printAside, printJson } from "../output.js";
import { type Work, withHost } from "../with-host.js";

export async function call(
  name: string,
  json: string | undefined,
  flags: ConfigFlags & OutputFlags & HookFlags,
): Promise<number> {
  const written = json === "-" ? undefined : parseObject(json ?? "{}");
  const work: Work = async (host, signal) => {
    const { limits } = host.runtime.settings;
    const args = written ?? parseObject(await readPipedInput(limits, { optional: false }));
    const result = await host.callTool(name, args, callOptions(signal));
    if (flags.json) printJson(result);
    else printResult(result);
    return result.isError ? EXIT.failed : EXIT.done;
  };
  return withHost(flags, work, mcphostHooks(flags));
}

function printResult(result: CallToolResult): void {
  const { text, files } = readResult(result);
  print(plain(text));
  for (const file of files) printAside(`[${oneLine(file.mediaType)}: --json prints its data]`);
}

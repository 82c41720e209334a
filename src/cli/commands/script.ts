import { contextOf } from "../../config/load-options.js";
import { MoorageError } from "../../core/errors.js";
import { readScript } from "../../mcphost/script.js";
import type { StartFlags } from "../flags.js";
import { printWarning } from "../output.js";
import { startWith } from "./start.js";

export function script(file: string, flags: StartFlags & { args?: string[] }): Promise<number> {
  const context = contextOf({});
  const { prompt, frontMatter, noExit } = readScript(
    file,
    new Map(flags.args?.map(pairOf)),
    context,
  );
  if (!flags.quiet) context.warnings.forEach(printWarning);
  const text = flags.prompt ?? (context.env.MCPHOST_PROMPT || prompt);
  if (text === "") {
    throw new MoorageError(
      "usage",
      `${file} has no prompt. Write one after the front matter, or give -p.`,
    );
  }
  return startWith(text, { noExit, ...flags, script: frontMatter });
}

function pairOf(given: string): [string, string] {
  const [, name, value] = /^([^=]+)=(.*)$/s.exec(given) ?? [];
  if (name !== undefined && value !== undefined) return [name, value];
  throw new MoorageError("usage", "Give a variable as --args:NAME VALUE or --args NAME=VALUE.");
}

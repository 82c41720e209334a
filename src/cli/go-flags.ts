import { Command, type Option, type ParseOptionsResult } from "commander";

const TRUE = /^(1|t|true)$/i;
const FALSE = /^(0|f|false)$/i;

/** A command that also takes mcphost's spellings: `--stream=false`, `-m=NAME`, `--args:NAME VALUE`. */
export class GoStyleCommand extends Command {
  override createCommand(name?: string): Command {
    return new GoStyleCommand(name);
  }

  override parseOptions(given: string[]): ParseOptionsResult {
    const rest = [...given];
    const words: string[] = [];
    while (rest[0] !== undefined && !this.#endsOwnFlags(rest[0])) words.push(...this.#take(rest));
    return super.parseOptions([...words, ...rest]);
  }

  #endsOwnFlags(word: string): boolean {
    return word === "--" || this.commands.some((command) => command.name() === word);
  }

  /** Takes one word from `rest`, or a flag with its value, and spells it as Commander does. */
  #take(rest: string[]): string[] {
    const word = rest.shift() ?? "";
    const [, flag = word, value] = /^(-[^=]+)=(.*)$/s.exec(word) ?? [];
    if (flag.startsWith("--args:") && optionNamed(this, "--args")) {
      return ["--args", `${flag.slice("--args:".length)}=${value ?? takeValue(rest)}`];
    }
    const option = optionNamed(this, flag);
    if (!option) return [word];
    if (option.required) return value === undefined ? [flag, ...rest.splice(0, 1)] : [flag, value];
    if (value === undefined || !option.isBoolean()) return [word];
    if (TRUE.test(value)) return [flag];
    if (!FALSE.test(value)) this.error(`error: ${flag} takes true or false, or no value.`);
    this.setOptionValue(option.attributeName(), false);
    return [];
  }
}

export function optionNamed(command: Command, flag: string): Option | undefined {
  return command.options.find(({ long, short }) => flag === long || flag === short);
}

/** A variable that is followed by a flag, or by nothing, is empty. */
function takeValue(rest: string[]): string {
  return /^--?[a-z]/i.test(rest[0] ?? "") ? "" : (rest.shift() ?? "");
}

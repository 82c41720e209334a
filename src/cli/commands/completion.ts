// Each shell's script asks the command itself, so it never falls behind the definitions. Where
// nothing is suggested, the shell completes a file's name.
import type { Command, Option } from "commander";
import { EXIT } from "../exit.js";
import { optionNamed } from "../go-flags.js";

const SCRIPTS = {
  bash: `_moorage() {
  local word rest
  COMPREPLY=()
  while IFS=$'\\t' read -r word rest; do
    COMPREPLY+=("$word")
  done < <(moorage __complete -- "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -o default -F _moorage moorage
`,
  zsh: `#compdef moorage
_moorage() {
  local -a found
  found=(\${(f)"$(moorage __complete -- "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( $#found )); then
    found=("\${(@)found/$'\\t'/:}")
    _describe moorage found
  else
    compset -P '--*='
    _files
  fi
}
if [[ $funcstack[1] == _moorage ]]; then _moorage "$@"; else compdef _moorage moorage; fi
`,
  fish: `function __moorage_suggest
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -e words[1]
    set -g __moorage_found (moorage __complete -- $words "$current" 2>/dev/null)
    test -n "$__moorage_found"
end
complete -c moorage -e
complete -c moorage -f -n __moorage_suggest -a '$__moorage_found'
`,
};

type Suggestion = [word: string, description: string];

/** Where the words that are typed so far have led. */
interface Position {
  command: Command;
  /** How many of the command's arguments are given. */
  operands: number;
  /** The flag whose value comes next. */
  awaiting?: Option;
}

export async function printScript(shell: keyof typeof SCRIPTS): Promise<number> {
  process.stdout.write(SCRIPTS[shell]);
  return EXIT.done;
}

/** The last of `words` is the one being typed. Prints a word, a tab and a description a line. */
export async function printSuggestions(program: Command, words: string[]): Promise<number> {
  const typed = words.at(-1) ?? "";
  const position = words.slice(0, -1).reduce(advance, { command: program, operands: 0 });
  const fitting = suggestionsAt(position, typed).filter(([word]) => word.startsWith(typed));
  process.stdout.write(fitting.map((suggestion) => `${suggestion.join("\t")}\n`).join(""));
  return EXIT.done;
}

function advance(position: Position, word: string): Position {
  const { command, operands, awaiting } = position;
  // Bash makes three words of --flag=value.
  if (awaiting) return word === "=" ? position : { command, operands };
  if (word.startsWith("-")) {
    const option = optionNamed(command, word);
    return { command, operands, awaiting: option?.required ? option : undefined };
  }
  if (operands === 0 && word === "help") return position;
  const inner = operands === 0 && command.commands.find((each) => each.name() === word);
  return inner ? { command: inner, operands: 0 } : { command, operands: operands + 1 };
}

function suggestionsAt({ command, operands, awaiting }: Position, typed: string): Suggestion[] {
  const help = command.createHelp();
  if (awaiting) return choicesOf(awaiting);
  if (typed.startsWith("-")) {
    return help.visibleOptions(command).map(({ long = "", description }) => [long, description]);
  }
  const commands = operands === 0 ? help.visibleCommands(command) : [];
  return [
    ...commands.map((each): Suggestion => [each.name(), each.description()]),
    ...choicesOf(command.registeredArguments[operands]),
  ];
}

function choicesOf(taker: { argChoices?: string[] } | undefined): Suggestion[] {
  return (taker?.argChoices ?? []).map((choice) => [choice, ""]);
}

import { type Command, InvalidArgumentError } from "commander";

export interface ConfigFlags {
  config?: string;
  workingDir?: string;
  configDir?: string;
  mcpConfig?: string;
  modelConfig?: string;
}

export interface ModelFlags {
  model?: string;
  providerUrl?: string;
  providerApiKey?: string;
  systemPrompt?: string;
  promptFile?: string;
  maxSteps?: number;
  maxTokens?: number;
  temperature?: number;
}

export interface OutputFlags {
  json?: boolean;
  quiet?: boolean;
}

export interface TurnFlags extends ConfigFlags, ModelFlags, OutputFlags {
  continue?: string;
  attach?: string[];
}

export interface ListFlags extends ConfigFlags, OutputFlags {
  limit?: number;
}

export interface ContentFlags extends ListFlags {
  server?: string;
  filter?: string;
}

export function withConfigFlags(command: Command): Command {
  return command
    .optionsGroup("Config:")
    .option("--config <file>", "the config file, in any supported dialect")
    .option("--working_dir, --working-dir <dir>", "the folder that holds the config and the data")
    .option("--config-dir <dir>", "the folder that holds Dive's config files")
    .option("--mcp-config <file>", "Dive's mcp_config.json")
    .option("--model-config <file>", "Dive's model_config.json");
}

export function withModelFlags(command: Command): Command {
  return command
    .optionsGroup("Model:")
    .option("-m, --model <name>", "such as openai/gpt-5 or ollama:qwen3")
    .option("--provider-url <url>", "the address of the model's API")
    .option("--provider-api-key <key>", "the key for the model's API")
    .option("--system-prompt <text|file>", "the system prompt, or a file that holds it")
    .option("--prompt-file <file>", "a file that holds the system prompt")
    .option("--max-steps <n>", "model steps in a turn, or 0 for no limit", wholeNumber(0))
    .option("--max-tokens <n>", "tokens in one reply", wholeNumber(1))
    .option("--temperature <n>", "the sampling temperature", decimalNumber);
}

export function withTurnFlags(command: Command): Command {
  command
    .option("-c, --continue <thread>", "go on with this thread, or start it under this id")
    .option("-a, --attach <file>", "send a file with the prompt (repeatable)", collect);
  return withModelFlags(withEventFlags(command));
}

export function withEventFlags(command: Command): Command {
  return command
    .option("--json", "print one JSON event a line")
    .option("-q, --quiet", "print only the answer and errors");
}

export function withListFlags(command: Command): Command {
  return withJsonFlag(command.option("--limit <n>", "list at most this many", wholeNumber(1)));
}

export function withJsonFlag(command: Command): Command {
  return command.option("--json", "print JSON");
}

function wholeNumber(least: number): (text: string) => number {
  return (text) => {
    if (/^\d{1,15}$/.test(text) && Number(text) >= least) return Number(text);
    throw new InvalidArgumentError(`Give a whole number of ${least} or more.`);
  };
}

function decimalNumber(text: string): number {
  if (/^\d*\.?\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError("Give a number such as 0.7.");
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

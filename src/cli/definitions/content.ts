import type { Command } from "commander";
import { withJsonFlag, withListFlags } from "../flags.js";
import { type Attach, attachList } from "./attach.js";

export function defineContentCommands(program: Command, attach: Attach): void {
  definePromptCommands(program, attach);
  defineResourceCommands(program, attach);
}

function definePromptCommands(program: Command, attach: Attach): void {
  const load = () => import("../commands/prompts.js");
  const prompts = program.command("prompts").description("list and fill in the servers' prompts");
  attachList(prompts, attach, withContentFlags, async () => (await load()).listPrompts);

  const get = prompts
    .command("get")
    .description("print a prompt's messages")
    .argument("<server:name>", "as `moorage prompts` lists it")
    .argument("[arguments...]", "values in order, or as name=value");
  attach(withJsonFlag(get), async () => (await load()).getPrompt);
}

function defineResourceCommands(program: Command, attach: Attach): void {
  const load = () => import("../commands/resources.js");
  const resources = program
    .command("resources")
    .description("list, read and watch the servers' resources");
  attachList(resources, attach, withContentFlags, async () => (await load()).listResources);

  const templates = resources.command("templates").description("list the patterns of further URIs");
  attach(withContentFlags(templates), async () => (await load()).listTemplates);

  const read = resources.command("read <server:uri>").description("print a resource");
  attach(withJsonFlag(read), async () => (await load()).readResource);

  const watch = resources
    .command("watch <server:uri>")
    .alias("subscribe")
    .description("print a resource, and again whenever it changes");
  attach(withJsonFlag(watch), async () => (await load()).watchResource);
}

function withContentFlags(command: Command): Command {
  command
    .option("--server <name>", "only this server's")
    .option("--filter <text>", "only those whose listing holds this text");
  return withListFlags(command);
}

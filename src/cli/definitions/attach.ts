import type { Command } from "commander";

/** Takes the command's arguments and then its flags, and gives the exit status. */
type Handler = (...parameters: never[]) => Promise<number>;

/** Gives a command the config flags, and a handler that is loaded when it runs. */
export type Attach = (command: Command, load: () => Promise<Handler>) => void;

/** Makes `moorage things` and `moorage things list` the same command. */
export function attachList(
  group: Command,
  attach: Attach,
  withFlags: (command: Command) => Command,
  load: () => Promise<Handler>,
): void {
  const list = group.command("list").description(`list the ${group.name()} (the default)`);
  for (const command of [group, list]) attach(withFlags(command), load);
}

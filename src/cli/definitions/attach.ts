import type { Command } from "commander";

/** Takes the command's arguments and then its flags, and gives the exit status. */
type Handler = (...parameters: never[]) => Promise<number>;

/** Gives a command the config flags, and a handler that is loaded when it runs. */
export type Attach = (command: Command, load: () => Promise<Handler>) => void;

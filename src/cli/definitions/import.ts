import type { Command } from "commander";
import type { Attach } from "./attach.js";

export function defineImportCommand(_program: Command, _attach: Attach): void {}

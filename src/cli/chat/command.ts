import type { CallOptions } from "../../api.js";
import type { Session } from "./session.js";

export interface SlashCommand {
  name: string;
  aliases?: string[];
  /** In angle brackets when it must be given. */
  argument?: string;
  summary: string;
  /** Gives the lines to print. Once the signal has aborted, it must leave the session alone. */
  run(session: Session, argument: string, options: CallOptions): string[] | Promise<string[]>;
  /** What the whole argument could be, given the part that has been typed. */
  suggest?(session: Session, typed: string): string[] | Promise<string[]>;
}

export function orElse(lines: string[], whenNone: string): string[] {
  return lines.length > 0 ? lines : [whenNone];
}

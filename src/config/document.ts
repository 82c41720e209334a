// What the JSON and YAML parsers have in common.
import { MoorageError } from "../core/errors.js";

export const MAX_NESTING = 200;

export type KeyPath = readonly (string | number)[];

export interface Document {
  /** Undefined when the text holds only blanks and comments. */
  value: unknown;
  warnings: string[];
  locate(path: KeyPath): Position | undefined;
}

export interface Position {
  line: number;
  /** A number as it was written, such as `1.10`. */
  digits?: string;
}

export function syntaxError(file: string, line: number | undefined, problem: string): MoorageError {
  return new MoorageError("config", `${describePlace(file, line)}: ${problem}`);
}

export function nestingError(file: string, line?: number): MoorageError {
  return syntaxError(file, line, `values are nested past the limit of ${MAX_NESTING} levels.`);
}

export function repeatedKeyWarning(file: string, line: number, key: string): string {
  const problem = "is written twice, and only this one counts. Rename or remove one.";
  return `${describePlace(file, line)}: ${JSON.stringify(key)} ${problem}`;
}

export function describePlace(file: string, line: number | undefined): string {
  return line === undefined ? file : `${file}:${line}`;
}

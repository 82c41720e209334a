// Readers of one column of Dive's database. None fails, so that one odd row costs no chat.
import { parseJson } from "../core/json.js";

const TIME = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)(?:\.(\d+))?(?:Z|([+-]\d\d):?(\d\d)?)?$/;

export function text(value: unknown): string {
  return value === undefined || value === null ? "" : String(value);
}

export function number(value: unknown): number {
  return Number(value) || 0;
}

export function json(value: unknown): unknown {
  try {
    return parseJson(text(value));
  } catch {
    return undefined;
  }
}

/** ISO 8601 in UTC, with every digit of the second. A time with no zone is in UTC. */
export function time(value: unknown): string | undefined {
  const [, day, clock, fraction = "", hours = "+00", minutes = "00"] = TIME.exec(text(value)) ?? [];
  const date = new Date(`${day}T${clock}${hours}:${minutes}`);
  if (day === undefined || Number.isNaN(date.getTime())) return undefined;
  return date.toISOString().replace(".000", `.${fraction.padEnd(3, "0")}`);
}

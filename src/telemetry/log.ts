export const LOG_LEVELS = ["debug", "info", "warning", "error"] as const;

export type LogLevel = (typeof LOG_LEVELS)[number];

export type LogFields = Readonly<Record<string, string | number | boolean | undefined>>;

export interface LogRecord {
  time: string;
  level: LogLevel;
  message: string;
  fields: LogFields;
}

export type LogSink = (record: LogRecord) => void;

/** The service's log. It is never given bodies, headers, queries or the values of a config. */
export class Log {
  readonly #lowest: number;
  readonly #sinks: readonly LogSink[];

  constructor(lowest: LogLevel, sinks: readonly LogSink[]) {
    this.#lowest = LOG_LEVELS.indexOf(lowest);
    this.#sinks = sinks;
  }

  keeps(level: LogLevel): boolean {
    return LOG_LEVELS.indexOf(level) >= this.#lowest;
  }

  debug(message: string, fields?: LogFields): void {
    this.#write("debug", message, fields);
  }

  info(message: string, fields?: LogFields): void {
    this.#write("info", message, fields);
  }

  warn(message: string, fields?: LogFields): void {
    this.#write("warning", message, fields);
  }

  error(message: string, fields?: LogFields): void {
    this.#write("error", message, fields);
  }

  #write(level: LogLevel, message: string, fields: LogFields = {}): void {
    if (!this.keeps(level)) return;
    const record = { time: new Date().toISOString(), level, message, fields };
    for (const sink of this.#sinks) sink(record);
  }
}

/** One line, whatever the record holds. Dive's desktop app sorts lines by their first word. */
export function lineOf({ level, message, fields }: LogRecord): string {
  const pairs = Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${JSON.stringify(value)}`);
  return [level.toUpperCase(), message.replace(/[\r\n]+\s*/g, " "), ...pairs].join(" ");
}

/** For a program that has no log of its own. */
export function errorLog(): Log {
  const toConsole: LogSink = (record) => console.error(lineOf(record).replace(/\p{Cc}/gu, " "));
  return new Log("error", [toConsole]);
}

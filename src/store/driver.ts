// The seam between the store and a database. SQL above it is portable, with `?` for values.

export const IN_MEMORY = ":memory:";

export type Value = string | number | null;
export type Statement = readonly [sql: string, ...values: Value[]];

export interface Transaction {
  /** Runs first. Unless it changes a row, nothing is written. */
  guard?: Statement;
  statements?: readonly Statement[];
  /** Be on the disk on return, so that not even a power cut undoes it. */
  durable?: boolean;
}

export interface Driver {
  read<Row>(statement: Statement): Promise<Row[]>;
  /** All or nothing. False when the guard changed no row. */
  write(transaction: Transaction): Promise<boolean>;
  /** Whether an error means that the database is away for now, rather than that it refused. */
  isOutage(error: unknown): boolean;
  /** Makes this process known under `name` until it closes the driver or dies. */
  announce(name: string): Promise<void>;
  /** For a process that has announced itself. */
  isPresent(name: string): Promise<boolean>;
  /** Absent when processes can only poll. */
  readonly channel?: Channel;
  /** Offers work to every process that asks, and gives this one's part. */
  share(ids: readonly string[]): Promise<readonly string[]>;
  close(): Promise<void>;
}

/** Carries short texts to all processes. Some may be lost. */
export interface Channel {
  send(topic: string): Promise<void>;
  /** For the one listener of this process. */
  listen(onTopic: (topic: string) => void): void;
}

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
  /** Makes this process known under `name` until it closes the driver or dies. */
  announce(name: string): Promise<void>;
  isPresent(name: string): Promise<boolean>;
  close(): Promise<void>;
}

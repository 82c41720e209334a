// Dive's database, at any of its migrations and on either engine.

/** A column that the database does not have yet is undefined. Read one through columns.ts. */
export type Row = Readonly<Record<string, unknown>>;

/** One moment of the database, however Dive writes to it meanwhile. */
export interface DiveDatabase {
  /** With `?` for the value. */
  rows(sql: string, value?: string): Promise<Row[]>;
  hasTable(name: string): Promise<boolean>;
  /** Never rejects. */
  close(): Promise<void>;
}

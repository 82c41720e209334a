import type Libsql from "libsql";
import { MoorageError } from "../../core/errors.js";
import { FORMAT, migrationsFrom } from "../migrations.js";

/** "Moor" in ASCII. It marks a SQLite file as ours. */
const APPLICATION_ID = 0x4d6f6f72;

/** Brings the file up to date. The caller holds the write lock. */
export function migrate(connection: Libsql.Database): void {
  const [{ version, application, tables }] = connection
    .prepare(`SELECT user_version AS version, application_id AS application,
      (SELECT count(*) FROM sqlite_master) AS tables
      FROM pragma_user_version, pragma_application_id`)
    .all() as [{ version: number; application: number; tables: number }];
  if (tables > 0 && application !== APPLICATION_ID) {
    throw new MoorageError("store", 'it belongs to another program. Set "database" to a new file');
  }
  if (version === FORMAT) return;
  for (const migration of migrationsFrom(version)) connection.exec(migration);
  connection.exec(`PRAGMA user_version = ${FORMAT}`);
  connection.exec(`PRAGMA application_id = ${APPLICATION_ID}`);
}

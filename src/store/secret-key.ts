import { createHash, randomBytes } from "node:crypto";
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import type { Environment } from "../config/settings.js";
import { isPostgres } from "../core/database-location.js";
import { MoorageError, messageOf } from "../core/errors.js";
import { IN_MEMORY } from "./driver.js";

/** The key that seals secrets: from `MOORAGE_SECRET_KEY`, else from a file beside the database. */
export function loadSecretKey(database: string, env: Environment): Buffer {
  if (database === IN_MEMORY) return randomBytes(32);
  if (isPostgres(database) && !env.MOORAGE_SECRET_KEY) {
    throw new MoorageError(
      "config",
      "Sign-ins are stored encrypted, and on PostgreSQL the key must be given. Set " +
        "MOORAGE_SECRET_KEY to one long random text for all replicas (openssl rand -base64 32).",
    );
  }
  const phrase = env.MOORAGE_SECRET_KEY || readOrCreate(`${database}-key`);
  return createHash("sha256").update(phrase).digest();
}

function readOrCreate(path: string): string {
  try {
    if (!existsSync(path)) create(path);
    return readFileSync(path, "utf8").trim();
  } catch (error) {
    const problem = `Cannot use the key file ${path}: ${messageOf(error)}.`;
    throw new MoorageError("store", `${problem} Mend that, or set MOORAGE_SECRET_KEY.`);
  }
}

/** Linked into place, so that of two processes one wins and neither reads half a key. */
function create(path: string): void {
  const key = randomBytes(32).toString("base64url");
  const draft = `${path}.${process.pid}`;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  writeFileSync(draft, `${key}\n`, { mode: 0o600, flush: true });
  try {
    linkSync(draft, path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  } finally {
    rmSync(draft);
  }
}

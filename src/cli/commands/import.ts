import { resolve } from "node:path";
import { isPostgres } from "../../core/database-location.js";
import { MoorageError } from "../../core/errors.js";
import { describeImport, importDive } from "../../dive/import.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags, OutputFlags } from "../flags.js";
import { plain, print, printJson, printWarning } from "../output.js";
import { withHost } from "../with-host.js";

export function importDatabase(
  given: string | undefined,
  flags: ConfigFlags & OutputFlags,
): Promise<number> {
  return withHost(flags, async ({ runtime }) => {
    const location = given ?? runtime.settings.dive?.database;
    if (!location) {
      const fix = "Name it, as in: moorage import db.sqlite";
      throw new MoorageError("usage", `The config names no database of Dive. ${fix}`);
    }
    const summary = await importDive(runtime, isPostgres(location) ? location : resolve(location));
    summary.warnings.forEach(printWarning);
    if (flags.json) printJson(summary);
    else print(plain(describeImport(summary)));
    return EXIT.done;
  });
}

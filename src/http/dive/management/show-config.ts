import type { Draft } from "../../../config/edit/draft.js";
import type { JsonObject } from "../../../core/json.js";
import type { Service } from "../../route.js";
import { success } from "../wire.js";

/** `message` says why the files on disk are not the config in force, if they are not. */
export async function showConfig(
  { config }: Service,
  show: (draft: Draft) => JsonObject,
): Promise<JsonObject> {
  const fields = show(await config.read());
  return success({ message: config.problem ?? null, ...fields });
}

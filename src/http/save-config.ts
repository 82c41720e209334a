import type { Draft } from "../config/edit/draft.js";
import { MoorageError } from "../core/errors.js";
import { HttpError } from "./errors.js";
import type { Service } from "./route.js";

/** A faulty entry is 422, and a change that the files as they are cannot take is 409. */
export async function saveConfig(
  { config }: Service,
  change: (draft: Draft) => void,
): Promise<void> {
  try {
    await config.edit(change);
  } catch (error) {
    if (!(error instanceof MoorageError)) throw error;
    throw new HttpError(error.code === "usage" ? 422 : 409, error.message);
  }
}

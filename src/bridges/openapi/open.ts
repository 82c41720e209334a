import type { OpenApiSettings } from "../../config/sections/openapi.js";
import type { CommonServerSettings, Limits } from "../../config/settings.js";
import { MoorageError } from "../../core/errors.js";
import type { Source, SourceContext } from "../../core/source.js";

export async function openOpenApiSource(
  settings: CommonServerSettings & OpenApiSettings,
  _limits: Limits,
  _context: SourceContext,
): Promise<Source> {
  throw new MoorageError("config", `Entries of the kind ${settings.kind} are not supported yet.`);
}

import type { GrpcSettings } from "../../config/sections/grpc.js";
import type { CommonServerSettings, Limits } from "../../config/settings.js";
import { MoorageError } from "../../core/errors.js";
import type { Source, SourceContext } from "../../core/source.js";

export async function openGrpcSource(
  settings: CommonServerSettings & GrpcSettings,
  _limits: Limits,
  _context: SourceContext,
): Promise<Source> {
  throw new MoorageError("config", `Entries of the kind ${settings.kind} are not supported yet.`);
}

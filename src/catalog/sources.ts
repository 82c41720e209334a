import type { Limits, ServerSettings } from "../config/settings.js";
import { MoorageError } from "../core/errors.js";
import type { Source, SourceContext } from "../core/source.js";
import { openMcpSource } from "../mcp/open.js";

/** The one place that knows every kind of source. */
export async function openSource(
  settings: ServerSettings,
  limits: Limits,
  context: SourceContext,
): Promise<Source> {
  switch (settings.kind) {
    case "mcp":
      return openMcpSource(settings, limits, context);
    case "openapi":
      return (await import("../bridges/openapi/open.js")).openOpenApiSource(
        settings,
        limits,
        context,
      );
    case "grpc":
      return (await import("../bridges/grpc/open.js")).openGrpcSource(settings, limits, context);
    case "code":
      return settings.definition.open(context);
    case "builtin":
      return (await import("../bridges/builtin/open.js")).openBuiltinSource(
        settings,
        limits,
        context,
      );
    case "invalid":
      throw new MoorageError("config", settings.problem);
  }
}

import { trimmed } from "../common-shapes.js";
import type { Field } from "../field.js";
import type { Members, ReadContext } from "../shape.js";

export interface OpenApiConfig {
  openapi?: string;
}

export interface OpenApiSettings {
  kind: "openapi";
}

export const openApiMembers: Members<OpenApiConfig> = { openapi: trimmed };

export function resolveOpenApi(
  _server: OpenApiConfig & { headers?: Record<string, string> },
  entry: Field,
  _context: ReadContext,
): OpenApiSettings {
  throw entry.find("openapi").error("is not supported yet.");
}

import { toJSONSchema, type ZodType } from "zod";
import { isObject, type JsonObject } from "../core/json.js";
import { VERSION } from "../core/version.js";
import { MULTIPART, URL_ENCODED } from "./body.js";
import type { Api, BodyKind, Route } from "./route.js";

const MEDIA_TYPES: Readonly<Record<BodyKind, string[]>> = {
  json: ["application/json"],
  "exact-json": ["application/json"],
  form: [MULTIPART, URL_ENCODED],
  text: ["text/plain"],
};

export function describeApis(apis: readonly Api[]): JsonObject {
  const paths: Record<string, JsonObject> = {};
  for (const { name, routes } of apis) {
    for (const route of routes) {
      const operation = { tags: [name], ...operationOf(route) };
      paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operation };
    }
  }
  return {
    openapi: "3.1.0",
    info: { title: "Moorage", version: VERSION },
    paths,
    components: { securitySchemes: { bearer: { type: "http", scheme: "bearer" } } },
  };
}

function operationOf(route: Route): JsonObject {
  const { method, path, summary, access, body, bodyKind = "json" } = route;
  const content = body && MEDIA_TYPES[bodyKind].map((type) => [type, { schema: schemaOf(body) }]);
  return {
    operationId: method.toLowerCase() + path.replace(/\W+/g, "_").replace(/_$/, ""),
    summary,
    description: access === "admin" ? "For administrators." : undefined,
    security: access === "anyone" ? [] : [{ bearer: [] }, {}],
    parameters: [...pathParameters(path), ...queryParameters(route.query)],
    requestBody: content && { required: true, content: Object.fromEntries(content) },
    responses: {
      200: { description: "Success.", content: { [route.produces ?? "application/json"]: {} } },
      default: { description: "A refusal, with its cause.", content: { "application/json": {} } },
    },
  };
}

function pathParameters(path: string): JsonObject[] {
  return [...path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({
    name,
    in: "path",
    required: true,
    schema: { type: "string" },
  }));
}

function queryParameters(query: ZodType | undefined): JsonObject[] {
  const { properties, required } = query ? schemaOf(query) : {};
  return Object.entries(isObject(properties) ? properties : {}).map(([name, schema]) => ({
    name,
    in: "query",
    required: Array.isArray(required) && required.includes(name),
    schema,
  }));
}

function schemaOf(type: ZodType): JsonObject {
  const { $schema: _, ...schema } = toJSONSchema(type, { io: "input", unrepresentable: "any" });
  return schema;
}

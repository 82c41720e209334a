// The request bodies that an operation takes.
import { type JsonObject, mapValues } from "../../core/json.js";
import type { Description } from "./description.js";
import { type Fields, fieldsOf } from "./fields.js";
import { kindOf, type MediaKind } from "./media-types.js";
import { withStyleOfSwagger } from "./parameters.js";
import type { Route } from "./routes.js";
import type { Schemas } from "./schemas.js";
import { objectOf, textOf, textsOf } from "./values.js";

const BEST_KIND_FIRST: readonly MediaKind[] = ["json", "form", "multipart", "text", "binary"];
const FILE_HINT = "The file's bytes in base64, or a URL such as data:image/png;name=a.png;base64,…";

export interface Body {
  mediaType: string;
  /** Undefined where the document does not say. */
  required?: boolean;
  schema: JsonObject;
  /** Present when each field can be an argument of its own. */
  fields?: Fields;
  /** The fields of a multipart body that hold files. */
  files: string[];
  /** The Encoding Objects of a form's fields. */
  encodings: JsonObject;
}

/** One for each media type, the easiest to write first. */
export function readBodies(
  route: Route,
  parameters: JsonObject[],
  description: Description,
): Body[] {
  const written = description.isSwagger
    ? requestBodyOfSwagger(route, parameters, description)
    : description.references.resolve(route.written.requestBody);
  const rank = ({ mediaType }: Body): number => BEST_KIND_FIRST.indexOf(kindOf(mediaType));
  return Object.entries(objectOf(written.content))
    .map(([range, content]) => readBody(range, objectOf(content), written, description.schemas))
    .sort((one, other) => rank(one) - rank(other));
}

function readBody(range: string, content: JsonObject, written: JsonObject, schemas: Schemas): Body {
  const declared = schemas.convert(content.schema);
  const mediaType = concreteType(range, declared);
  const kind = kindOf(mediaType);
  const description = textOf(written.description);
  const described = description ? { ...declared, description } : declared;
  const body = {
    mediaType,
    required: typeof written.required === "boolean" ? written.required : undefined,
    files: [],
    encodings: objectOf(content.encoding),
  };
  if (kind === "binary") return { ...body, schema: fileSchema(described) };
  if (kind === "text") return { ...body, schema: textSchema(described, mediaType) };
  const fields = fieldsOf(declared, schemas);
  if (!fields?.properties.size) return { ...body, schema: described };
  const files = kind === "multipart" ? markFiles(fields, schemas) : [];
  return { ...body, schema: described, fields, files };
}

/** A request cannot carry a range, such as `image/*`. */
function concreteType(range: string, schema: JsonObject): string {
  if (!range.includes("*")) return range;
  if (range.startsWith("text/")) return "text/plain";
  const mayBeJson = /^(\*|application)\//.test(range) && !isFile(schema);
  return mayBeJson ? "application/json" : "application/octet-stream";
}

/** Asks for base64 in the fields that hold files, and returns their names. */
function markFiles({ properties }: Fields, schemas: Schemas): string[] {
  const files: string[] = [];
  for (const [name, property] of properties) {
    const schema = schemas.opened(property);
    const items = objectOf(schema.items);
    if (isFile(schema)) properties.set(name, fileSchema(schema));
    else if (isFile(items)) properties.set(name, { ...schema, items: fileSchema(items) });
    else continue;
    files.push(name);
  }
  return files;
}

function isFile({ format, contentMediaType, contentEncoding }: JsonObject): boolean {
  return format === "binary" || (contentMediaType !== undefined && contentEncoding === undefined);
}

function fileSchema({ description = "" }: JsonObject): JsonObject {
  const hinted = `${description} ${FILE_HINT}`.trim();
  return { type: "string", contentEncoding: "base64", description: hinted };
}

function textSchema(schema: JsonObject, mediaType: string): JsonObject {
  if (schema.type === "string") return schema;
  return { type: "string", description: `${schema.description ?? ""} As ${mediaType}.`.trim() };
}

/** Swagger's `body` and `formData` parameters as the Request Body Object that replaced them. */
function requestBodyOfSwagger(
  route: Route,
  parameters: JsonObject[],
  { root }: Description,
): JsonObject {
  const consumed = textsOf(route.written.consumes ?? root.consumes);
  const contentOf = (types: string[], fallback: string, content: JsonObject): JsonObject =>
    Object.fromEntries((types.length > 0 ? types : [fallback]).map((type) => [type, content]));
  const body = parameters.find((each) => each.in === "body");
  if (body) return { ...body, content: contentOf(consumed, "application/json", body) };

  const fields = parameters.filter((each) => each.in === "formData");
  if (fields.length === 0) return {};
  const hasFile = fields.some((each) => each.type === "file");
  const kinds = hasFile ? ["multipart"] : ["form", "multipart"];
  const types = consumed.filter((type) => kinds.includes(kindOf(type)));
  const fallback = hasFile ? "multipart/form-data" : "application/x-www-form-urlencoded";
  const properties = Object.fromEntries(fields.map((each) => [String(each.name), each]));
  const required = fields.filter((each) => each.required === true).map((each) => each.name);
  const encoding = mapValues(properties, withStyleOfSwagger);
  return { content: contentOf(types, fallback, { schema: { properties, required }, encoding }) };
}

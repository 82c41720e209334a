// Random messages, each with its JSON in both forms. These are written from the mapping's rules,
// and share no code with the bridge.
import { fromJson, ScalarType, toJson } from "@bufbuild/protobuf";
import { hasCustomJsonRepresentation, isWrapperDesc } from "@bufbuild/protobuf/wkt";
import fc from "fast-check";

const OPEN_ENDED = ["Struct", "Value", "ListValue", "Any"];

const text = fc.string({ unit: "grapheme", maxLength: 4 });
const signed = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map(String);
const unsigned = fc.bigInt(0n, 2n ** 64n - 1n).map(String);
const natural = fc.integer({ min: 0, max: 2 ** 32 - 1 });
// JSON text has no negative zero.
const real = (numbers) => numbers.map((n) => (Number.isFinite(n) ? n + 0 : String(n)));
const anyJson = fc.jsonValue({ maxDepth: 2 }).map((value) => JSON.parse(JSON.stringify(value)));

const SCALARS = {
  DOUBLE: real(fc.double()),
  FLOAT: real(fc.float()),
  INT32: fc.integer(),
  SINT32: fc.integer(),
  SFIXED32: fc.integer(),
  UINT32: natural,
  FIXED32: natural,
  INT64: signed,
  SINT64: signed,
  SFIXED64: signed,
  UINT64: unsigned,
  FIXED64: unsigned,
  BOOL: fc.boolean(),
  STRING: text,
  BYTES: fc.uint8Array({ maxLength: 6 }).map((bytes) => Buffer.from(bytes).toString("base64")),
};

const WELL_KNOWN = {
  Timestamp: fc
    .date({ min: new Date("0001-01-01"), max: new Date("9999-12-31"), noInvalidDate: true })
    .map((date) => date.toISOString()),
  Duration: fc.tuple(fc.integer(), fc.nat(999_999_999)).map(([s, ns]) => `${s}.${ns}s`),
  FieldMask: fc.subarray(["a", "wellKnown.time", "byName"]).map(String),
  Struct: fc.dictionary(text, anyJson, { maxKeys: 2 }),
  ListValue: fc.array(anyJson, { maxLength: 2 }),
  Value: anyJson,
  Any: fc.oneof(
    signed.map((anInt64) => ({ "@type": "type.googleapis.com/everything.Scalars", anInt64 })),
    signed.map((value) => ({ "@type": "type.googleapis.com/google.protobuf.Int64Value", value })),
    anyJson.map((value) => ({ "@type": "type.googleapis.com/google.protobuf.Value", value })),
  ),
};

/** Each sample has a `message`, and that as `standard` and as `strict` arguments. */
export function randomMessages(schema, registry) {
  return objectOf(schema, 2).map((json) => {
    const message = fromJson(schema, json, { registry });
    const standard = toJson(schema, message, { registry });
    return { message, standard, strict: strictObject(schema, standard) };
  });
}

function objectOf(schema, depth) {
  const fits = (field) => depth > 0 || field.message !== schema;
  const members = schema.members.map((member) => {
    const fields = (member.kind === "oneof" ? member.fields : [member]).filter(fits);
    const set = (field) => fieldOf(field, depth - 1).map((value) => ({ [field.name]: value }));
    return fc.oneof(fc.constant({}), ...fields.map(set));
  });
  return fc.tuple(...members).map((parts) => Object.assign({}, ...parts));
}

function fieldOf(field, depth) {
  const element = elementOf(field, depth);
  if (field.fieldKind === "list") return fc.array(element, { maxLength: 2 });
  if (field.fieldKind !== "map") return element;
  return fc.dictionary(SCALARS[ScalarType[field.mapKey]].map(String), element, { maxKeys: 2 });
}

function elementOf({ scalar, enum: enumeration, message }, depth) {
  if (scalar) return SCALARS[ScalarType[scalar]];
  if (enumeration) return fc.constantFrom(...enumeration.values.map(({ name }) => name));
  if (isWrapperDesc(message)) return elementOf(message.fields[0], depth);
  return WELL_KNOWN[message.name] ?? objectOf(message, depth);
}

function strictObject(schema, json) {
  const entryOf = (field) => [
    field.jsonName,
    field.jsonName in json ? strictField(field, json[field.jsonName]) : null,
  ];
  return Object.fromEntries(schema.fields.map(entryOf));
}

function strictField(field, json) {
  if (field.fieldKind === "list") return json.map((item) => strictElement(field, item));
  if (field.fieldKind !== "map") return strictElement(field, json);
  return Object.entries(json).map(([key, value]) => ({ key, value: strictElement(field, value) }));
}

function strictElement({ enum: enumeration, message }, json) {
  if (enumeration?.name === "NullValue") return "NULL_VALUE";
  if (OPEN_ENDED.includes(message?.name)) return JSON.stringify(json);
  return message && !hasCustomJsonRepresentation(message) ? strictObject(message, json) : json;
}

// What the schemas and the reading of arguments must agree on.
import { type DescField, type DescMessage, ScalarType } from "@bufbuild/protobuf";
import { hasCustomJsonRepresentation, isWrapperDesc } from "@bufbuild/protobuf/wkt";

/** `standard` and `strict` are for requests. `output` describes all that a response may hold. */
export type Form = "standard" | "strict" | "output";

/** Holds a whole request or response whose own JSON need not be an object. */
export const WRAPPER_KEY = "value";

const OPEN_ENDED = /^google\.protobuf\.(Struct|Value|ListValue|Any)$/;

const LONGS: readonly ScalarType[] = [
  ScalarType.INT64,
  ScalarType.UINT64,
  ScalarType.SINT64,
  ScalarType.FIXED64,
  ScalarType.SFIXED64,
];

export function isLong(type: ScalarType | undefined): boolean {
  return type !== undefined && LONGS.includes(type);
}

/** Whether its JSON is an object with a key for each field. */
export function isOrdinary(message: DescMessage): boolean {
  return !hasCustomJsonRepresentation(message);
}

/** Whether its JSON has no fixed shape, so that the strict form carries it in a string. */
export function isOpenEnded(message: DescMessage | undefined): boolean {
  return OPEN_ENDED.test(message?.typeName ?? "");
}

/** One value of a field: the field's own, an item of its list, or a value of its map. */
export type Element = Partial<Pick<DescField, "scalar" | "enum" | "message">>;

/** The scalar that an element is, or that its wrapper type holds. */
export function scalarOf({ scalar, message }: Element): ScalarType | undefined {
  return message && isWrapperDesc(message) ? message.fields[0].scalar : scalar;
}

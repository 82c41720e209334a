// What a field's options demand of it: protovalidate's rules, and Google's `field_behavior`.
import {
  create,
  createFileRegistry,
  type DescExtension,
  type DescField,
  type DescMessage,
  type DescOneof,
  getOption,
  toJson,
} from "@bufbuild/protobuf";
import {
  FeatureSet_FieldPresence,
  FieldDescriptorProto_Label,
  FieldDescriptorProto_Type,
  FileDescriptorProtoSchema,
  file_google_protobuf_descriptor,
} from "@bufbuild/protobuf/wkt";
import * as validate from "@bufbuild/protovalidate/gen/buf/validate/validate_pb.js";
import type { JsonObject } from "../../../core/json.js";

/** In the order of their numbers. */
const BEHAVIORS = [
  "FIELD_BEHAVIOR_UNSPECIFIED",
  "OPTIONAL",
  "REQUIRED",
  "OUTPUT_ONLY",
  "INPUT_ONLY",
  "IMMUTABLE",
  "UNORDERED_LIST",
  "NON_EMPTY_DEFAULT",
  "IDENTIFIER",
];

const fieldBehavior = describeFieldBehavior();

export const RULE_EXTENSIONS: DescExtension[] = [
  validate.field,
  validate.oneof,
  validate.message,
  fieldBehavior,
];

/** Fields of which only one may be set. */
export interface Choice {
  fields: DescField[];
  isRequired: boolean;
}

/** protovalidate's `FieldRules` as JSON, with the names that a `.proto` file uses. */
export function rulesOf(field: DescField): JsonObject {
  const rules = getOption(field, validate.field);
  return toJson(validate.FieldRulesSchema, rules, { useProtoFieldName: true }) as JsonObject;
}

export function isRequired(field: DescField): boolean {
  const { required, ignore } = getOption(field, validate.field);
  const behaviors = getOption(field, fieldBehavior) as number[];
  // To demand one member of a oneof would rule out the others.
  if (field.oneof) return false;
  return (
    field.presence === FeatureSet_FieldPresence.LEGACY_REQUIRED ||
    (required && ignore !== validate.Ignore.ALWAYS) ||
    behaviors.includes(BEHAVIORS.indexOf("REQUIRED"))
  );
}

export function choicesOf(message: DescMessage): Choice[] {
  const ruled = getOption(message, validate.message).oneof.map((rule) => ({
    fields: message.fields.filter((field) => rule.fields.includes(field.name)),
    isRequired: rule.required,
  }));
  const choices = [...message.oneofs.map(choiceOf), ...ruled];
  return choices.filter((choice) => choice.fields.length > 1 || choice.isRequired);
}

/** The CEL rules over a whole message, in their own words where they have any. */
export function conditionsOf(message: DescMessage): string[] {
  const { cel, celExpression } = getOption(message, validate.message);
  return [...cel.map((rule) => rule.message || rule.expression), ...celExpression];
}

function choiceOf(oneof: DescOneof): Choice {
  return { fields: oneof.fields, isRequired: getOption(oneof, validate.oneof).required };
}

function describeFieldBehavior(): DescExtension {
  const file = create(FileDescriptorProtoSchema, {
    name: "google/api/field_behavior.proto",
    package: "google.api",
    syntax: "proto3",
    dependency: ["google/protobuf/descriptor.proto"],
    enumType: [
      { name: "FieldBehavior", value: BEHAVIORS.map((name, number) => ({ name, number })) },
    ],
    extension: [
      {
        name: "field_behavior",
        number: 1052,
        extendee: ".google.protobuf.FieldOptions",
        label: FieldDescriptorProto_Label.REPEATED,
        type: FieldDescriptorProto_Type.ENUM,
        typeName: ".google.api.FieldBehavior",
      },
    ],
  });
  const registry = createFileRegistry(file, () => file_google_protobuf_descriptor);
  return registry.getExtension("google.api.field_behavior") as DescExtension;
}

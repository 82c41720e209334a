// The schemas that code may give, and the types that follow from them.

/** The part of Standard Schema that Moorage reads. Zod, Valibot and ArkType all have it. */
export interface StandardSchema<Input = unknown, Output = Input> {
  readonly "~standard": {
    readonly vendor: string;
    readonly validate: (value: unknown) => Verdict<Output> | Promise<Verdict<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

export type Verdict<Output> =
  { readonly value: Output; readonly issues?: undefined } | { readonly issues: readonly Issue[] };

export interface Issue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

export type JsonSchema = { readonly [keyword: string]: unknown };

/** Describes an object: a Standard Schema, or plain JSON Schema. */
export type Schema = StandardSchema | JsonSchema;

/** A value that has passed the schema, with its defaults and transforms applied. */
export type Checked<Given> =
  Given extends StandardSchema<unknown, infer Output> ? Output : ValueOf<Given, Defaulted>;

/** A value that the schema would accept. */
export type Accepted<Given> =
  Given extends StandardSchema<infer Input, unknown> ? Input : ValueOf<Given, never>;

type Defaulted = { default: unknown };

/** A property whose schema extends `Filled` is always there. What is not understood is unknown. */
type ValueOf<Node, Filled> = Node extends { const: infer Value }
  ? Value
  : Node extends { enum: readonly (infer Value)[] }
    ? Value
    : Node extends { type: infer Names }
      ? Named<Names extends readonly (infer Name)[] ? Name : Names, Node, Filled>
      : Node extends { anyOf: readonly (infer Branch)[] } | { oneOf: readonly (infer Branch)[] }
        ? ValueOf<Branch, never>
        : unknown;

interface Scalars {
  string: string;
  number: number;
  integer: number;
  boolean: boolean;
  null: null;
}

type Named<Name, Node, Filled> = Name extends keyof Scalars
  ? Scalars[Name]
  : Name extends "array"
    ? (Node extends { items: infer Item } ? ValueOf<Item, Filled> : unknown)[]
    : Name extends "object"
      ? ObjectOf<Node, Filled>
      : unknown;

type ObjectOf<Node, Filled> = Node extends { properties: infer Properties }
  ? Fields<Properties, RequiredKey<Node> | KeyWith<Properties, Filled>, Filled>
  : Record<
      string,
      Node extends { additionalProperties: infer Each } ? ValueOf<Each, never> : unknown
    >;

type RequiredKey<Node> = Node extends { required: readonly (infer Key)[] } ? Key : never;

type KeyWith<Properties, Wanted> = {
  [Key in keyof Properties]: Properties[Key] extends Wanted ? Key : never;
}[keyof Properties];

type Fields<Properties, Present, Filled> = Flat<
  { [Key in Extract<keyof Properties, Present>]: ValueOf<Properties[Key], Filled> } & {
    [Key in Exclude<keyof Properties, Present>]?: ValueOf<Properties[Key], Filled>;
  }
>;

/** Editors show this as one plain object. */
type Flat<Value> = { [Key in keyof Value]: Value[Key] } & {};

/** The variables of a URI template, of which those in the query may be missing. */
export type Variables<Uri extends string> = Flat<VariablesIn<Uri>>;

type VariablesIn<Uri> = Uri extends `${string}{${infer Expression}}${infer Rest}`
  ? Variable<Expression> & VariablesIn<Rest>
  : unknown;

type Variable<Expression extends string> = Expression extends `?${infer Names}`
  ? Partial<Record<Split<Names>, string>>
  : Record<Expression extends `+${infer Name}` ? Name : Expression, string>;

type Split<Names extends string> = Names extends `${infer First},${infer Rest}`
  ? First | Split<Rest>
  : Names;

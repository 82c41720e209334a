// Compiled, never run: each `Exactly` holds only if the inferred type is the one written.
import { type } from "arktype";
import {
  createHost,
  definePrompt,
  defineResource,
  defineServer,
  defineTool,
  toolResult,
} from "moorage";
import * as v from "valibot";
import * as z from "zod";

type Same<One, Other> =
  (<T>() => T extends One ? 1 : 2) extends <T>() => T extends Other ? 1 : 2 ? true : false;

declare function exactly<Wanted>(): <Given>(
  value: Given,
  ...proof: Same<Given, Wanted> extends true ? [] : [never]
) => string;

const about = { name: "name", description: "Description." };

export const tools = [
  defineTool({
    ...about,
    inputSchema: z.object({ size: z.string().transform(Number), on: z.boolean().default(true) }),
    handler: (args) => exactly<{ size: number; on: boolean }>()(args),
  }),
  defineTool({
    ...about,
    inputSchema: v.object({ size: v.pipe(v.string(), v.transform(Number)) }),
    handler: (args) => exactly<{ size: number }>()(args),
  }),
  defineTool({
    ...about,
    inputSchema: type({ size: "string.numeric.parse" }),
    handler: (args) => exactly<{ size: number }>()(args),
  }),
  defineTool({
    ...about,
    inputSchema: {
      type: "object",
      properties: {
        id: { type: "integer" },
        unit: { enum: ["cm", "in"], default: "cm" },
        note: { type: ["string", "null"] },
        tags: { type: "array", items: { anyOf: [{ type: "string" }, { const: 0 }] } },
        marks: { type: "object", additionalProperties: { type: "boolean" } },
        owner: { $ref: "#/$defs/owner" },
      },
      required: ["id"],
    },
    handler: (args) =>
      exactly<{
        id: number;
        unit: "cm" | "in";
        note?: string | null;
        tags?: (string | 0)[];
        marks?: Record<string, boolean>;
        owner?: unknown;
      }>()(args),
  }),
  defineTool({
    ...about,
    async handler(args, { elicit }) {
      const answer = await elicit("How many?", z.object({ count: z.int() }));
      exactly<{ count: number } | undefined>()(answer);
      // @ts-expect-error It takes no arguments.
      return args.id;
    },
  }),
  defineTool({
    ...about,
    outputSchema: z.object({ state: z.enum(["on", "off"]) }),
    handler: async (_args, { user }) => (user ? { state: "on" } : toolResult({ isError: true })),
  }),
  defineTool({
    ...about,
    outputSchema: z.object({ count: z.int() }),
    // @ts-expect-error The result must fit its schema.
    handler: () => ({ count: "many" }),
  }),
];

export const resources = [
  defineResource({
    ...about,
    uri: "notes://{user}/{+path}{?tag,page}",
    handler: (variables) =>
      exactly<{ user: string; path: string; tag?: string; page?: string }>()(variables),
  }),
  defineResource({
    ...about,
    uri: "notes://{id}",
    inputSchema: z.object({ id: z.int() }),
    handler: (variables) => exactly<{ id: number }>()(variables),
  }),
];

export const prompt = definePrompt({
  ...about,
  inputSchema: z.object({ topic: z.string() }),
  handler: (args) => exactly<{ topic: string }>()(args),
});

export const server = defineServer({ name: "app", tools, resources, prompts: [prompt] });

createHost({ mcpServers: { server, narrowed: { server, includeTools: ["name"] } } });

import { type } from "arktype";
import fc from "fast-check";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import * as z from "zod";
import { runs } from "../support/fuzz.js";
import { toolHost } from "./support.js";

const isFree = (name) => name !== "root";
const pathsIn = (text) => [...text.matchAll(/^- (\S+):/gm)].map(([, path]) => path).sort();

const ACCOUNTS = {
  Zod: z.object({
    name: z.string().trim().refine(isFree, "is taken"),
    age: z.int().min(18).default(18),
    pin: z.string().trim().regex(/^\d+$/).meta({ writeOnly: true }).optional(),
    pets: z.array(z.object({ kind: z.enum(["cat", "dog"]) })).optional(),
    note: z.string().nullable().optional(),
  }),
  Valibot: v.object({
    name: v.pipe(v.string(), v.trim(), v.check(isFree, "is taken")),
    age: v.optional(v.pipe(v.number(), v.integer(), v.minValue(18)), 18),
    pin: v.optional(
      v.pipe(v.string(), v.metadata({ writeOnly: true }), v.trim(), v.regex(/^\d+$/)),
    ),
    pets: v.optional(v.array(v.object({ kind: v.picklist(["cat", "dog"]) }))),
    note: v.nullish(v.string()),
  }),
  ArkType: type({
    name: type("string")
      .narrow((name, context) => isFree(name) || context.reject({ message: "is taken" }))
      .pipe((name) => name.trim()),
    age: "number.integer >= 18 = 18",
    "pin?": type(/^\d+$/).configure({ format: "password" }),
    "pets?": type({ kind: "'cat' | 'dog'" }).array(),
    "note?": "string | null",
  }),
};

describe.each(Object.entries(ACCOUNTS))("%s", (_name, inputSchema) => {
  test("gives the JSON Schema that a model sees", async () => {
    const [listed] = await toolHost({ inputSchema }).host.tools();

    expect(listed.inputSchema).toMatchObject({
      type: "object",
      properties: { name: { type: "string" }, age: { type: "integer", minimum: 18 } },
      required: ["name"],
    });
  });

  test("applies defaults and transforms, and leaves out what was left out", async () => {
    const { structuredContent } = await toolHost({ inputSchema }).run({ name: " Ada " });

    expect(structuredContent).toEqual({ name: "Ada", age: 18 });
  });

  test("keeps a null that clears a field, and mends a model's slips", async () => {
    const given = { name: "Ada", age: "36", note: null, pets: null };
    const { structuredContent } = await toolHost({ inputSchema }).run(given);

    expect(structuredContent).toEqual({ name: "Ada", age: 36, note: null });
  });

  test("lists every problem at once, custom checks too, and never the secret", async () => {
    const { host, run } = toolHost({ inputSchema });
    const given = { name: "root", age: 3, pin: ' hunter"2 ', pets: [{ kind: "eel" }] };
    const { isError, text } = await run(given);

    expect(isError).toBe(true);
    expect(pathsIn(text)).toEqual(["age", "name", "pets[0].kind", "pin"]);
    expect(text).toContain("- name: is taken");
    expect(text + JSON.stringify(await host.audit())).not.toContain("hunter");
  });
});

describe("plain JSON Schema", () => {
  test("fills in defaults at any depth, and checks formats", async () => {
    const size = { type: "object", properties: { unit: { default: "cm" } }, default: {} };
    const properties = { size, mail: { type: "string", format: "email" } };
    const { run } = toolHost({ inputSchema: { type: "object", properties } });

    expect((await run({})).structuredContent).toEqual({ size: { unit: "cm" } });
    expect(pathsIn((await run({ mail: "nobody" })).text)).toEqual(["mail"]);
  });

  test("lists up to a hundred problems, and counts the rest", async () => {
    const properties = { ids: { type: "array", items: { type: "integer" } } };
    const { run } = toolHost({ inputSchema: { type: "object", properties } });
    const { text } = await run({ ids: Array(130).fill("x") });

    expect(pathsIn(text)).toHaveLength(100);
    expect(text).toMatch(/- and 30 more$/);
  });

  test("that is faulty lets nothing through", async () => {
    const { run } = toolHost({
      inputSchema: { type: "object", properties: { a: { type: "int" } } },
    });

    expect(await run({ a: 1 })).toMatchObject({
      isError: true,
      text: expect.stringContaining("could not be checked"),
    });
  });
});

test("a custom check runs once, and before anyone is asked to approve", async () => {
  const seen = [];
  const name = z.string().refine(async (value) => seen.push(value) && isFree(value));
  const asking = toolHost({ inputSchema: z.object({ name }) }, { permissions: { ask: ["*"] } });
  const asked = [];

  await asking.run({ name: "root" }, { onQuestion: (question) => asked.push(question) });
  await toolHost({ inputSchema: z.object({ name }) }).run({ name: "ada" });

  expect(asked).toEqual([]);
  expect(seen).toEqual(["root", "ada"]);
});

test("a custom check that throws refuses the call, and one that hangs can be cancelled", async () => {
  const stopping = new AbortController();
  const name = z.string().refine(async (value) => {
    if (value === "throw") throw new Error("no directory");
    stopping.abort(new Error("Stopped."));
    return new Promise(() => {});
  });
  const { run } = toolHost({ inputSchema: z.object({ name }) });

  expect((await run({ name: "throw" })).text).toContain("could not be checked: no directory");
  await expect(run({ name: "hang" }, { signal: stopping.signal })).rejects.toThrow("Stopped.");
});

test("a handler gets values that JSON cannot hold", async () => {
  const inputSchema = z.object({ day: z.coerce.date() });
  const { run } = toolHost({ inputSchema, handler: ({ day }) => day.getUTCFullYear() });

  expect((await run({ day: "1843-07-10" })).text).toBe("1843");
});

test("a secret stays out of the audit log in unions, records and recursion", async () => {
  const pin = z.string().meta({ writeOnly: true });
  const card = z.object({ pin: pin.nullable(), spare: z.lazy(() => card).optional() });
  const inputSchema = z.discriminatedUnion("by", [
    z.object({ by: z.literal("cash") }),
    z.object({ by: z.literal("card"), card, codes: z.record(z.string(), pin) }),
  ]);
  const { host, run } = toolHost({ inputSchema });
  await run({ by: "card", card: { pin: "1", spare: { pin: "2" } }, codes: { door: "3" } });

  expect((await host.audit())[0].arguments).toEqual({
    by: "card",
    card: { pin: "[redacted]", spare: { pin: "[redacted]" } },
    codes: { door: "[redacted]" },
  });
});

test.each([
  [
    "Zod",
    z.object({
      password: z.string().refine(() => false, { error: (issue) => `${issue.input} is weak` }),
    }),
  ],
  ["Valibot", v.object({ password: v.pipe(v.string(), v.toUpperCase(), v.digits()) })],
  ["ArkType", type({ password: type("string.upper").to("string.digits & string < 5") })],
])("%s never echoes a secret, whatever surrounds it", async (_name, inputSchema) => {
  const { run } = toolHost({ inputSchema });
  const noise = fc.string({ unit: fc.constantFrom(...'"\\\n() a$&é'), maxLength: 6 });
  const property = fc.asyncProperty(noise, noise, async (before, after) => {
    const { isError, text } = await run({ password: `${before}canary${after}` });

    expect(isError).toBe(true);
    expect(text).not.toMatch(/canary/i);
  });

  await fc.assert(property, runs(60));
});

import type { ServerSettings, Settings } from "../config/settings.js";
import { isObject, type JsonObject, mapValues } from "../core/json.js";

const REDACTED = "[redacted]";
const SECRET_NAME =
  /(pass(word|wd|phrase)|secret|token|(api|access|private)[-_]?key|[-_]key|authorization|cookie|credentials?)$/i;
/** A shorter value would blot out ordinary words. */
const SHORTEST_SECRET = 8;

type SecretSource = Pick<Settings, "env" | "providers" | "servers">;

const knownSecrets = new WeakMap<SecretSource, string[]>();

/**
 * A copy without what is secret: by its field's name, by the schema's word (`writeOnly`, or the
 * format `password`), or because the config or the environment holds it as a secret.
 */
export function redactSecrets(args: JsonObject, schema: unknown, source: SecretSource): JsonObject {
  const secrets = knownSecrets.get(source) ?? secretsOf(source);
  knownSecrets.set(source, secrets);
  return redact(args, schema, secrets) as JsonObject;
}

function redact(value: unknown, schema: unknown, secrets: readonly string[]): unknown {
  const { writeOnly, format, items, properties } = isObject(schema) ? schema : ({} as JsonObject);
  if (writeOnly === true || format === "password") return REDACTED;
  if (typeof value === "string") {
    return secrets.reduce((text, secret) => text.replaceAll(secret, REDACTED), value);
  }
  if (Array.isArray(value)) return value.map((item) => redact(item, items, secrets));
  if (!isObject(value)) return value;
  return mapValues(value, (item, key) =>
    SECRET_NAME.test(key)
      ? REDACTED
      : redact(item, isObject(properties) && properties[key], secrets),
  );
}

function secretsOf({ env, providers, servers }: SecretSource): string[] {
  const named = [env, ...Object.values(providers), ...servers.flatMap(namedValuesOf)];
  const secrets = named
    .flatMap((values) => Object.entries(values))
    .flatMap(([name, value]) => (typeof value === "string" && SECRET_NAME.test(name) ? value : []))
    .map((value) => value.replace(/^(bearer|basic) /i, ""));
  return [...new Set(secrets)].filter(({ length }) => length >= SHORTEST_SECRET);
}

function namedValuesOf(server: ServerSettings): object[] {
  if (server.kind === "mcp") {
    return [server.process?.env ?? {}, server.remote?.headers ?? {}, server.remote?.oauth ?? {}];
  }
  if (server.kind === "openapi") return [server.headers, server.auth ?? {}];
  return server.kind === "grpc" ? [server.headers] : [];
}

// Writes schema.json, or the file named, from the shapes that check every config. The
// descriptions are the doc comments of the interfaces that those shapes stand for.
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "esbuild";

const sources = readdirSync("src/config", { recursive: true })
  .filter((name) => name.endsWith(".ts"))
  .map((name) => readFileSync(`src/config/${name}`, "utf8"))
  .join("\n");

async function loadSchema() {
  const { outputFiles } = await build({
    entryPoints: ["src/config/schema.ts"],
    bundle: true,
    write: false,
    format: "esm",
    platform: "node",
  });
  const code = Buffer.from(outputFiles[0].contents).toString("base64");
  const { configShape } = await import(`data:text/javascript;base64,${code}`);
  // A copy, since one shape may serve several keys that each have their own description.
  return JSON.parse(JSON.stringify(configShape.schema));
}

function describe(schema, interfaceName) {
  const [body] = sources.match(new RegExp(`^export interface ${interfaceName} [^]*?^}`, "m"));
  for (const [, comment, key] of body.matchAll(/\/\*\* (.*) \*\/\s+(\w+)\??:/g)) {
    if (key in schema.properties) schema.properties[key].description = comment;
  }
}

const schema = await loadSchema();
const { properties } = schema;
describe(schema, "Config");
describe(schema, "BuiltinsConfig");
describe(properties.auth, "AuthConfig");
describe(properties.providers.additionalProperties, "ProviderConfig");
describe(properties.models.additionalProperties, "ModelOptions");
const server = properties.mcpServers.additionalProperties;
for (const name of ["ServerConfig", "OpenApiConfig", "GrpcConfig"]) describe(server, name);
describe(server.properties.sandbox, "SandboxConfig");
describe(server.properties.oauth.anyOf[0], "OAuthConfig");
describe(properties.limits, "Limits");
describe(properties.limits, "LimitsConfig");

const document = {
  $schema: "http://json-schema.org/draft-07/schema#",
  title: "Moorage config",
  ...schema,
  properties: { $schema: { type: "string" }, ...properties },
};
writeFileSync(process.argv[2] ?? "schema.json", `${JSON.stringify(document, null, 2)}\n`);

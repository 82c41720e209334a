// The client under test: the built library, used as a program would use it.
// The suite gives the server's address as the last argument, and the rest in the environment.
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

const library = pathToFileURL(resolve(process.env.MOORAGE_DIST ?? "dist", "index.js"));
const { createHost } = await import(library);

const scenario = process.env.MCP_CONFORMANCE_SCENARIO;
const given = JSON.parse(process.env.MCP_CONFORMANCE_CONTEXT ?? "{}");
const folder = mkdtempSync(join(tmpdir(), "moorage-conformance-"));
const options = { onQuestion };

/** By tool. Any other is called with none. */
const ARGUMENTS = { add_numbers: { a: 5, b: 3 }, valid_tool: { region: "us-west1" } };

function fileWith(secret) {
  const path = join(folder, "secret");
  writeFileSync(path, secret);
  return path;
}

function oauthConfig() {
  const client = { clientId: given.client_id, clientSecret: given.client_secret };
  switch (scenario) {
    case "auth/basic-cimd":
      return { clientMetadataUrl: "https://conformance-test.local/client-metadata.json" };
    case "auth/client-credentials-basic":
      return { ...client, grant: "client_credentials" };
    case "auth/client-credentials-jwt":
      return {
        ...client,
        grant: "client_credentials",
        privateKeyFile: fileWith(given.private_key_pem),
      };
    case "auth/wif-jwt-bearer":
      return { ...client, grant: "jwt_bearer", assertionFile: fileWith(given.valid_jwt) };
    case "auth/enterprise-managed-authorization":
      return {
        ...client,
        grant: "jwt_bearer",
        assertionFile: fileWith(given.idp_id_token),
        identityProvider: { tokenUrl: given.idp_token_endpoint, clientId: given.idp_client_id },
      };
    default:
      return { ...client, issuer: given.issuer };
  }
}

/** A person who agrees to everything, and pastes where the browser was sent. */
async function onQuestion({ kind, url, schema }) {
  if (kind !== "sign-in") {
    return { action: "allow", content: schema?.properties?.confirmed ? { confirmed: true } : {} };
  }
  const { headers } = await fetch(url, { redirect: "manual" });
  return { action: "allow", content: { redirect: headers.get("location") } };
}

function callsFor(tools) {
  if (given.toolCalls) return given.toolCalls;
  if (scenario === "json-schema-2020-12-preservation") {
    const [focal, echo] = tools;
    return [{ name: echo.name, arguments: { schema: focal.inputSchema } }];
  }
  return tools.map(({ name, tool }) => ({ name, arguments: ARGUMENTS[tool] }));
}

async function useEverything(host) {
  await host.tools();
  // A server that moves to another issuer takes a second sign-in.
  for (let tries = 0; tries < 2 && host.servers()[0].state === "needs-sign-in"; tries++) {
    await host.signIn("suite", options);
  }
  const tools = await host.tools();
  const [{ state, error, warnings }] = host.servers();
  if (state !== "ready") throw new Error(error);
  console.log(warnings, JSON.stringify(await host.callTools(callsFor(tools), options)));

  if (scenario !== "http-standard-headers") return;
  for (const { uri } of await host.resources.list()) await host.resources.read("suite", uri);
  for (const { name } of await host.prompts.list()) await host.prompts.get("suite", name);
}

const host = createHost({
  mcpServers: { suite: { url: process.argv.at(-1), oauth: oauthConfig() } },
  database: join(folder, "moorage.sqlite"),
});
try {
  await useEverything(host);
} finally {
  await host.close();
  rmSync(folder, { recursive: true });
}

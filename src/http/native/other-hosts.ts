// Servers' entries as other hosts write them: in their files on this machine, or in a README.
import { dirname, join } from "node:path";
import { type ConfigFile, parseConfigFile, readConfigFile } from "../../config/config-file.js";
import { toNativeConfig } from "../../config/dialects/index.js";
import { homeFolder, userFolders } from "../../config/folders.js";
import { contextOf } from "../../config/load-options.js";
import { withoutCodeFence } from "../../config/parse-document.js";
import type { Environment } from "../../config/settings.js";
import { isFile } from "../../config/text-file.js";
import { MoorageError, messageOf } from "../../core/errors.js";
import { isObject, type JsonObject } from "../../core/json.js";
import { HttpError } from "../errors.js";
import type { ImportView } from "./views.js";

const EXAMPLE = '{ "mcpServers": { "name": { "command": "…" } } }';

export async function listImports(env: Environment): Promise<ImportView[]> {
  const views = hostFiles(env).map(async (file): Promise<ImportView> => {
    try {
      return { ...file, servers: Object.keys(await serversAt(file.path, env)) };
    } catch (error) {
      return { ...file, servers: [], problem: messageOf(error) };
    }
  });
  return (await Promise.all(views)).filter(({ servers, problem }) => servers.length > 0 || problem);
}

export async function importedServers(
  path: string,
  names: readonly string[],
  env: Environment,
): Promise<JsonObject> {
  if (!hostFiles(env).some((file) => file.path === path)) {
    throw new HttpError(404, "That is not one of the files that /api/imports lists.");
  }
  const servers = await serversAt(path, env).catch(refuse);
  const missing = names.find((name) => !Object.hasOwn(servers, name));
  if (missing !== undefined) throw new HttpError(404, `${path} has no server "${missing}".`);
  return Object.fromEntries(names.map((name) => [name, servers[name]]));
}

export async function pastedServers(pasted: string, env: Environment): Promise<JsonObject> {
  const text = withoutCodeFence(pasted).trim();
  // A README often shows only the lines to add, without the braces around them.
  const whole = text.startsWith('"') ? `{${text}\n}` : text;
  const place = { path: "The text", role: "settings" } as const;
  const servers = await parseConfigFile(place, whole, contextOf({ env }))
    .then((file) => serversIn(file, env))
    .catch(refuse);
  if (Object.keys(servers).length > 0) return servers;
  throw new HttpError(422, `The text names no server. It should look like ${EXAMPLE}`);
}

function hostFiles(env: Environment): Pick<ImportView, "host" | "path">[] {
  const home = homeFolder(env);
  const apps = dirname(userFolders(env).config);
  const pathsByHost = {
    "Claude Desktop": [join(apps, "Claude", "claude_desktop_config.json")],
    Cursor: [join(home, ".cursor", "mcp.json")],
    "VS Code": ["mcp.json", "settings.json"].map((name) => join(apps, "Code", "User", name)),
    Dive: [join(home, ".dive", "config", "mcp_config.json")],
    mcphost: [".mcphost.yml", ".mcphost.yaml", ".mcphost.json", ".mcp.json"].map((name) =>
      join(home, name),
    ),
  };
  return Object.entries(pathsByHost).flatMap(([host, paths]) =>
    paths.filter(isFile).map((path) => ({ host, path })),
  );
}

async function serversAt(path: string, env: Environment): Promise<JsonObject> {
  return serversIn(await readConfigFile({ path, role: "settings" }, contextOf({ env })), env);
}

function serversIn({ root }: ConfigFile, env: Environment): JsonObject {
  const servers = toNativeConfig(root, contextOf({ env })).find("mcpServers").plain;
  return isObject(servers) ? servers : {};
}

/** The fault is in what was sent, not in the service's own config. */
function refuse(error: unknown): never {
  throw error instanceof MoorageError ? new HttpError(422, error.message) : error;
}

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { testService } from "../../support/service.js";

export { variable } from "../../config/support.js";

const PROGRAM = fileURLToPath(new URL("../../fixtures/witness.js", import.meta.url));

/** An entry for a server whose prompt `pid` gives its process id. */
export function witness(more) {
  return { command: process.execPath, args: [PROGRAM], ...more };
}

/** A service whose servers have started. */
export async function managed(files, options) {
  const client = await testService(files, options);
  await client.get("/api/tools/initialized");
  return {
    ...client,
    read: (name) => readFileSync(join(client.folder, name), "utf8"),
    inventory: async () => (await client.get("/api/tools")).json.tools,
    entries: async () => (await client.get("/api/config/mcpserver")).json.config.mcpServers,
    save: (mcpServers, query = "") => client.post(`/api/config/mcpserver${query}`, { mcpServers }),
    async pidOf(name) {
      const path = `/api/tools/${name}/prompts/get`;
      return (await client.post(path, { name: "pid" })).json.data.messages[0].content.text;
    },
  };
}

// A database that Dive itself wrote, and what Dive answers for each of its chats.
import { existsSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { UserHost } from "../../src/host.js";
import { chat as chatDialect } from "../support/endpoints/chat.js";
import { startEndpoint } from "../support/endpoints/endpoint.js";
import { testService } from "../support/service.js";

const RECORDED = new URL("../../../shared/dive/", import.meta.url);
const recorded = (name) => readFileSync(new URL(name, RECORDED));

test.skipIf(!existsSync(RECORDED))("the service answers as Dive did, and goes on", async () => {
  const endpoint = await startEndpoint(chatDialect);
  const model = { modelProvider: "openai", model: "gpt-5", apiKey: "k" };
  const { get, service } = await testService({
    "db.sqlite": recorded("db.sqlite"),
    "mcp_config.json": { mcpServers: {} },
    "model_config.json": {
      activeProvider: "test",
      configs: { test: { ...model, configuration: { baseURL: endpoint.url } } },
    },
  });

  for (const [id, answer] of Object.entries(JSON.parse(recorded("chats.json")))) {
    expect((await get(`/api/chat/${id}`)).json.data).toMatchObject(answer);
    expect(await new UserHost(service.runtime).chat(id).query("Go on.").text()).toBe("ok");
  }
  expect(endpoint.requests.filter(({ refusal }) => refusal)).toEqual([]);
});

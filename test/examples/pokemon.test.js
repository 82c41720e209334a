import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { connect, transportTo } from "./support.js";

const SPEEDS = { pikachu: 90, "mr-mime": 95 };

/** Answers in PokéAPI's form. */
async function standInApi() {
  const server = createServer(({ url }, response) => {
    const name = url.replace("/pokemon/", "");
    const stats = [{ stat: { name: "speed" }, base_stat: SPEEDS[name] }];
    response.statusCode = name in SPEEDS ? 200 : 404;
    response.end(JSON.stringify({ id: 1, name, stats, types: [{ type: { name: "normal" } }] }));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close());
  return `http://127.0.0.1:${server.address().port}`;
}

test.each(["stdio", "http", "sse"])("the Pokémon server answers over %s", async (transport) => {
  const env = { POKEAPI_URL: await standInApi() };
  const { call } = await connect(
    await transportTo("examples/pokemon/server.js", transport, { env }),
  );

  expect(await call("get_pokemon", { name: "Pikachu" })).toMatchObject({
    structuredContent: { name: "pikachu", types: ["normal"], stats: { speed: 90 } },
    _meta: { relatedTools: ["compare_pokemon"] },
  });
  expect(await call("compare_pokemon", { names: ["pikachu", "Mr. Mime"] })).toMatchObject({
    structuredContent: { ranking: [{ name: "mr-mime" }, { name: "pikachu" }] },
  });
  expect(await call("get_pokemon", { name: "Agumon" })).toMatchObject({
    isError: true,
    content: [{ text: 'No Pokémon is called "agumon".' }],
  });
});

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { createClient, createRouterTransport } from "@connectrpc/connect";
import { expect, test } from "vitest";
import { Orders, shop } from "../fixtures/grpc/servers.js";
import { CLI } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { bridge, buf } from "./support.js";

const PLUGIN = join(dirname(CLI), "protoc-gen-moorage.js");
const SERVERS = new URL("../fixtures/grpc/servers.js", import.meta.url);

/** Runs the built plugin under buf, and returns the folder of the shop's files. */
async function generate(...opt) {
  const out = tempFolder({ "package.json": { type: "module" } });
  const plugins = [{ local: [process.execPath, PLUGIN], out, opt }];
  await buf("generate", "--template", JSON.stringify({ version: "v2", plugins }));
  return join(out, "shop", "v1");
}

test("the plugin's output is that of the golden files", async () => {
  const folder = await generate("target=ts+js+dts", "import_extension=js");
  const names = readdirSync(folder).sort();

  expect(names).toEqual(["shop_moorage.d.ts", "shop_moorage.js", "shop_moorage.ts"]);
  for (const name of names) {
    const golden = `../fixtures/grpc/golden/${name}.txt`;
    await expect(readFileSync(join(folder, name), "utf8")).toMatchFileSnapshot(golden);
  }
});

test("its functions make entries that work, with the comments as descriptions", async () => {
  const folder = await generate("import_extension=js");
  writeFileSync(join(folder, "shop_pb.js"), `export { Orders } from "${SERVERS}";`);
  const generated = await import(pathToFileURL(join(folder, "shop_moorage.js")).href);
  const transport = createRouterTransport((router) => router.service(Orders, shop()));
  const entries = [
    generated.registerOrders(shop(), { streamLimit: 1 }),
    generated.forwardToOrders(createClient(Orders, transport), { streamLimit: 1 }),
  ];

  for (const { tool, call } of entries.map((entry) => bridge(entry))) {
    expect((await tool("GetOrder")).description).toBe("Finds an order by its id.");
    expect((await call("WatchOrders", { count: 2 })).structuredContent.messages).toHaveLength(1);
  }
});

test("an unknown option is refused by name", async () => {
  await expect(generate("target=go")).rejects.toThrow('"target=go" is not an option');
});

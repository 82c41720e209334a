import { StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { expect, test } from "vitest";
import { connect, start } from "./support.js";

test("the bookshop's workflow, tools and routes share one stock", async () => {
  const addressOf = start("examples/bookshop/server.js", ["0", "0"]);
  const orders = new URL("/orders", await addressOf("REST"));
  const { call } = await connect(new StreamableHTTPClientTransport(await addressOf("MCP")));

  const bought = await call("buy_by_title", { title: "middle", customer: "Ada" });
  const body = JSON.stringify({ bookId: 2, customer: "Bo" });
  const second = await fetch(orders, { method: "POST", body });
  const unknown = await call("buy_by_title", { title: "Ulysses", customer: "Ada" });

  expect(JSON.parse(bought.content[0].text)).toEqual({ orderId: 1 });
  expect([second.status, unknown.isError]).toEqual([409, true]);
  expect((await call("list_orders")).content[0].text).toBe(await (await fetch(orders)).text());
});

import { expect, test } from "vitest";
import { exchanges, queryAfter, smallModel, textIn } from "../compaction/support.js";
import { usePostgres } from "../support/postgres.js";

const postgres = usePostgres();

test("hosts that share PostgreSQL share compactions, totals and caps", async () => {
  const model = await smallModel(8000);
  const config = {
    database: await postgres.createDatabase(),
    models: { "*": { price: { input: 0, output: 1_000_000 } } },
    compaction: { atTokens: 2000 },
    budgets: { userPerDay: { cost: 21 } },
  };
  await queryAfter(model.host(config), "t", exchanges(4, 1000), "So?").text();
  const other = model.host(config);
  await other.chat("t").query("And?").text();

  expect(textIn(model.steps().at(-1))).toMatch(/<summary>.*And\?$/s);
  expect(await other.usage({ threadId: "t" })).toMatchObject({ inputTokens: 33, cost: 21 });
  await expect(other.chat().query("More").text()).rejects.toThrow("budgets.userPerDay.cost");
});

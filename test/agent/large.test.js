import { describe, expect, test } from "vitest";
import { text, workshop } from "../fixtures/workshop.js";
import { call, eventsOf, ofType, resultsIn, testHost, toolNamesIn } from "../support/hosts.js";

describe("a result too long to show", () => {
  /** Plays a call of `read_result` with the id that the cut result names. */
  const read = (more) => (request) => {
    const [, id] = JSON.stringify(request.prompt).match(/read_result with \{\\"id\\":\\"([^\\]+)/);
    return call("read_result", { id, ...more });
  };

  test("is cut for the model, and kept whole for everyone else", async () => {
    const { host, model } = testHost([call("numbers", { count: 300_000 }), "Long."]);
    const events = await eventsOf(host.chat("t").query("Go"));
    const [shown] = await resultsIn(host.chat("t"));

    expect(shown.length).toBeLessThanOrEqual(48_000);
    expect(shown).toMatch(/^line 0\n.*of 3,488,889 characters were cut.*line 299999$/s);
    expect(ofType(events, "tool-result")[0].result.content[0].text).toHaveLength(3_488_889);
    expect(toolNamesIn(model.requests[0])).not.toContain("read_result");
    expect(toolNamesIn(model.requests[1])).toContain("read_result");
  });

  test("can be read in pages and searched", async () => {
    const steps = [read({ offset: 700 }), read({ find: "line 777\n" }), read({ find: "absent" })];
    const { host } = testHost([call("numbers", { count: 1000 }), ...steps, "Read."], {
      limits: { resultCharacters: 1000 },
    });
    await host.chat("t").query("Go").text();
    const [, page, found, missing] = await resultsIn(host.chat("t"));

    expect(page).toMatch(/line 100\n.*next page starts at offset 1400/s);
    expect(found).toMatch(/^line 777\nline 778/);
    expect(missing).toContain("does not occur");
  });

  test("cannot be read from another thread", async () => {
    const steps = [call("numbers", { count: 1000 }), "Long."];
    const { host } = testHost([...steps, call("read_result", { id: "call_1_1" }), "No."]);
    await host.chat("a").query("Go").text();
    await host.chat("b").query("Go").text();

    expect(await resultsIn(host.chat("b"))).toEqual([expect.stringContaining("has no result")]);
  });
});

describe("a catalog too large to offer", () => {
  const fillers = Array.from({ length: 130 }, (_, index) => [`filler${index}`, () => text("")]);
  const mcpServers = () => ({
    shop: workshop({ ...Object.fromEntries(fillers), getWeatherForecast: () => text("sunny") }),
  });

  test("is searched, and events name the real tool", async () => {
    const steps = [
      call("search_tools", { query: "weather tomorrow" }),
      call("call_tool", { name: "shop__getWeatherForecast", arguments: "{}" }),
      "Sunny.",
    ];
    const { host, model } = testHost(steps, { mcpServers: mcpServers() });
    const events = await eventsOf(host.chat("t").query("Go"));
    const [found, forecast] = await resultsIn(host.chat("t"));

    expect(model.requests.map(toolNamesIn)).toEqual(Array(3).fill(["search_tools", "call_tool"]));
    expect(JSON.parse(found).name).toBe("shop__getWeatherForecast");
    expect(forecast).toBe("sunny");
    expect(ofType(events, "tool-call")[1]).toMatchObject({ tool: "getWeatherForecast" });
  });

  test("keeps its rules", async () => {
    const { host } = testHost([call("call_tool", { name: "getWeatherForecast" }), "No."], {
      mcpServers: mcpServers(),
      permissions: { deny: ["shop__get*"] },
    });
    await host.chat("t").query("Go").text();

    expect(await resultsIn(host.chat("t"))).toEqual([expect.stringContaining("forbids")]);
    expect(await host.tools({ search: "weather" })).toEqual([]);
  });
});

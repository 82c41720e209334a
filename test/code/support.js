import { onTestFinished } from "vitest";
import { createHost, defineServer, defineTool } from "../../src/index.js";
import { scriptedModel } from "../../src/testing.js";

/** A host with one server, `app`, made of these parts. It closes with the test. */
export function hostOf(parts, { steps = [], ...config } = {}) {
  const app = defineServer({ name: "app", ...parts });
  const model = scriptedModel(steps);
  const host = createHost({ model, database: ":memory:", mcpServers: { app }, ...config });
  onTestFinished(() => host.close());
  return host;
}

/** A tool named `run`, which by default answers with its arguments. */
export function tool(parts) {
  return defineTool({ name: "run", description: "Runs.", handler: (args) => args, ...parts });
}

/** `run` calls the host's one tool, and adds the result's first text as `text`. */
export function toolHost(parts, config) {
  const host = hostOf({ tools: [tool(parts)] }, config);
  async function run(args, options) {
    const result = await host.callTool("app__run", args, options);
    return { ...result, text: result.content[0]?.text };
  }
  return { host, run };
}

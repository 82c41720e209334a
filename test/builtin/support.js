import { onTestFinished } from "vitest";
import { resolveConfig } from "../../src/config/resolve.js";
import { UserHost } from "../../src/host.js";
import { Runtime } from "../../src/runtime.js";
import { scriptedModel } from "../../src/testing.js";
import { tempFolder } from "../support/folders.js";

/** A host whose home and working folder are `folder`. `use` calls a tool, and allows it if asked. */
export function hostIn(folder = tempFolder(), config = {}, { steps = [], env } = {}) {
  const model = scriptedModel(steps);
  const home = { HOME: folder, USERPROFILE: folder, PATH: process.env.PATH };
  const options = { baseDir: folder, env: { ...home, ...env } };
  const settings = resolveConfig({ model, database: ":memory:", ...config }, options);
  const host = new UserHost(new Runtime(settings));
  onTestFinished(() => host.close());

  const asked = [];
  function onQuestion({ name }) {
    asked.push(name);
    return { action: "allow" };
  }
  async function use(name, args, { signal } = {}) {
    const { content, isError = false } = await host.callTool(name, args, { onQuestion, signal });
    return { text: content[0].text, isError, content };
  }
  const toolNames = async () => (await host.tools()).map(({ name }) => name);
  return { host, model, use, asked, toolNames, folder };
}

export const localHost = (files, options) =>
  hostIn(tempFolder(files), { localTools: true }, options);

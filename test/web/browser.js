import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import axe from "axe-core";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished } from "vitest";
import { startMoorage } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { freePort } from "../support/mcp-servers.js";
import { clientOf } from "../support/service.js";

const COMMANDS = ["chromium", "chromium-browser", "google-chrome"];
const APPLICATIONS = [
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
  "C:\\Program Files\\Google\\Chrome\\Application\\chrome.exe",
];
const QUIET = ["--disable-background-networking", "--disable-gpu", "--disable-quic"];

function findBrowser() {
  const folders = process.env.PATH.split(delimiter);
  const onPath = COMMANDS.flatMap((name) => folders.map((folder) => join(folder, name)));
  return process.env.CHROME_BIN ?? [...onPath, ...APPLICATIONS].find(existsSync);
}

/** A suite whose tests get `open(files, { env, at, viewport })`. It is skipped with no browser. */
export function inBrowser(name, define) {
  const executablePath = findBrowser();
  if (!executablePath) {
    process.stderr.write(`Skipped "${name}": install Chromium, or set CHROME_BIN to a browser.\n`);
  }
  describe.skipIf(!executablePath)(name, () => {
    let browser;
    beforeAll(async () => {
      browser = await chromium.launch({ executablePath, args: QUIET });
    });
    afterAll(() => browser?.close());
    define((files, options) => openConsole(browser, files, options));
  });
}

/**
 * Serves a folder of `files` with the built command, and opens its console. `mishaps` collects
 * what must never happen: a script's error, a breach of the policy, a request to another origin.
 */
async function openConsole(browser, files, { env, at = "/", viewport } = {}) {
  const folder = tempFolder(files);
  const port = String(await freePort());
  const url = `http://127.0.0.1:${port}`;
  const start = async () => {
    const run = startMoorage(["serve", "--working_dir", folder, "--port", port], {
      cwd: folder,
      env,
    });
    await expect.poll(() => run.stderr).toContain("Listening");
    return run;
  };
  const run = await start();

  const page = await browser.newPage({ viewport, reducedMotion: "reduce" });
  onTestFinished(() => page.close());
  const mishaps = [];
  page.on("pageerror", (error) => mishaps.push(error.message));
  page.on("console", (line) => /Content Security/.test(line.text()) && mishaps.push(line.text()));
  await page.route(
    (address) => address.origin !== url,
    (route) => {
      mishaps.push(route.request().url());
      return route.abort();
    },
  );
  await page.goto(`${url}/#${at}`);
  return { page, folder, run, start, mishaps, api: clientOf(url), ...actionsOn(page) };
}

function actionsOn(page) {
  const button = (name) => page.getByRole("button", { name, exact: true });
  const field = (label) => page.getByLabel(label, { exact: true });
  return {
    button,
    field,
    click: (name) => button(name).click(),
    follow: (name) => page.getByRole("link", { name }).first().click(),
    sees: (text) => expect.poll(() => page.locator("#root").innerText()).toContain(text),
    async say(text) {
      await field("Message").fill(text);
      await button("Send").click();
    },
    /** Fails on any serious or critical finding of axe. */
    async isAccessible() {
      await page.evaluate(axe.source);
      const { violations } = await page.evaluate("axe.run({ resultTypes: ['violations'] })");
      const serious = violations.filter(({ impact }) => ["serious", "critical"].includes(impact));
      expect(serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`)).toEqual([]);
    },
  };
}

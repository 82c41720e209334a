import { expect, test } from "vitest";
import { AUTH } from "../http/support.js";
import { startMoorage } from "../support/cli.js";
import { tempFolder } from "../support/folders.js";
import { freePort } from "../support/mcp-servers.js";
import { clientOf } from "../support/service.js";

test("the console's files need no token, come with a strict policy, and are all it serves", async () => {
  const cwd = tempFolder({ "moorage.json": { auth: AUTH } });
  const port = String(await freePort());
  const run = startMoorage(["serve", "--working_dir", cwd, "--port", port], { cwd });
  await expect.poll(() => run.stderr).toContain("Listening");
  const app = clientOf(`http://127.0.0.1:${port}`);

  const page = await app.get("/");
  expect(page.headers["cache-control"]).toBe("no-cache");
  expect(page.headers["content-security-policy"]).toContain("default-src 'none'");
  expect(page.headers["content-security-policy"]).not.toMatch(/unsafe|http|\*/);
  const assets = page.text.match(/assets\/[^"]+/g);
  expect(assets).toHaveLength(3);
  for (const asset of assets) {
    expect((await app.get(`/${asset}`)).headers["cache-control"]).toContain("immutable");
  }
  for (const name of ["..%2F..%2Fcli.js", "missing.js", "index.html"]) {
    expect((await app.get(`/assets/${name}`)).status).toBe(404);
  }
});

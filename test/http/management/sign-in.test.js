import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { signInPage } from "../../../src/http/dive/management/sign-in-page.js";
import { tempFolder } from "../../support/folders.js";
import { managed } from "./support.js";

const CALLBACK = "/api/tools/login/oauth/callback";

/** What the page's first script makes of `window.oauthResult`. */
function outcomeOn(page) {
  const window = {};
  runInNewContext(/<script>(.*?)<\/script>/s.exec(page)[1], { window });
  return window.oauthResult;
}

test("a redirect that nobody waits for ends on the given template", async () => {
  const folder = tempFolder({ "page.html": '<html><head lang="en"></head>Mine</html>' });
  const { get } = await managed({}, { oauthResourceFile: join(folder, "page.html") });
  const { status, text } = await get(`${CALLBACK}?code=c&state=unknown`);
  expect([status, text]).toEqual([400, expect.stringMatching(/"en"><script>.*Mine/)]);
  expect(outcomeOn(text)).toMatchObject({
    success: false,
    error: expect.stringMatching(/No sign/),
  });
});

test("text on the page stays text", async () => {
  const outcome = { success: false, error: "</script><b>$&<!--", server_name: null };
  const page = await signInPage(outcome);
  expect(page).not.toContain("<b>");
  expect(outcomeOn(page)).toEqual(outcome);
});

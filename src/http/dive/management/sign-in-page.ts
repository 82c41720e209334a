import { readFile } from "node:fs/promises";

export interface SignInOutcome {
  success: boolean;
  error: string | null;
  server_name: string | null;
}

const OWN_PAGE = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>Moorage</title>
</head>
<body style="font: 1.1rem/1.5 system-ui; max-width: 36rem; margin: 20vh auto; padding: 1rem">
<p role="status"></p>
<script>
const { success, error, server_name: server } = window.oauthResult;
document.querySelector("p").textContent = success
  ? "You are signed in to " + server + ". You can close this page."
  : "Signing in failed. " + error;
</script>
</body>
</html>
`;

/** A template finds the outcome in `window.oauthResult`. If it cannot be read, our own is used. */
export async function signInPage(outcome: SignInOutcome, templateFile?: string): Promise<string> {
  const template = templateFile
    ? await readFile(templateFile, "utf8").catch(() => OWN_PAGE)
    : OWN_PAGE;
  // With no "<" in it, no text can end the script.
  const json = JSON.stringify(outcome).replaceAll("<", "\\u003c");
  const opening = /<(head|body)(\s[^>]*)?>/i.exec(template);
  const at = opening ? opening.index + opening[0].length : 0;
  return `${template.slice(0, at)}<script>window.oauthResult = ${json};</script>${template.slice(at)}`;
}

import { spawn } from "node:child_process";
import { windowsProgram } from "../../process/command.js";

/** None of them is a shell, so the address stays one argument. */
const OPENERS: Partial<Record<NodeJS.Platform, string[]>> = {
  darwin: ["open"],
  win32: [windowsProgram("rundll32.exe"), "url.dll,FileProtocolHandler"],
};

/** An opener may run for as long as the browser does. One that has not failed by then worked. */
const FAILURE_WAIT_MS = 1000;

/** Any other scheme would start some program of the link's choosing. */
export function isWebAddress(url: string): boolean {
  return URL.canParse(url) && ["http:", "https:"].includes(new URL(url).protocol);
}

/** With `$BROWSER`, or else the system's opener. False if that failed, as it does over SSH. */
export async function openInBrowser(url: string): Promise<boolean> {
  if (!isWebAddress(url)) return false;
  const { BROWSER } = process.env;
  const [command = "xdg-open", ...args] = BROWSER ? [BROWSER] : (OPENERS[process.platform] ?? []);
  const child = spawn(command, [...args, new URL(url).href], { stdio: "ignore", detached: true });
  child.unref();
  return new Promise((resolve) => {
    child.once("error", () => resolve(false)).once("exit", (code) => resolve(code === 0));
    setTimeout(resolve, FAILURE_WAIT_MS, true);
  });
}

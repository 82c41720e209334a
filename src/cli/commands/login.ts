import { createInterface, type Interface } from "node:readline";
import type { SignIn } from "../../catalog/sign-ins.js";
import { MoorageError, messageOf } from "../../core/errors.js";
import { EXIT } from "../exit.js";
import type { ConfigFlags } from "../flags.js";
import { counted, plain, print, printAside, printWarning } from "../output.js";
import { openInBrowser } from "../terminal/browser.js";
import { withHost } from "../with-host.js";

export function login(name: string, flags: ConfigFlags): Promise<number> {
  return withHost(flags, async ({ runtime, user }) => {
    const server = runtime.catalog.server(name);
    const signIn = await runtime.signIns.begin(server, user);
    const pastes = readPastes(signIn);
    printAside(`Sign in to "${plain(name)}" at:\n\n${plain(signIn.url)}\n`);
    printAside("If your browser ends on a page that does not load, paste its address here.");
    if (hasBrowser()) void openInBrowser(signIn.url);
    await signIn.done.finally(() => pastes.close());

    const { state, error, toolCount } = server.status({ user });
    if (state !== "ready") {
      throw new MoorageError("server", `You are signed in, but "${name}" failed. ${error}`);
    }
    print(`Signed in to "${plain(name)}", which has ${counted(toolCount, "tool")}.`);
    return EXIT.done;
  });
}

export function logout(name: string, flags: ConfigFlags): Promise<number> {
  return withHost(flags, async ({ runtime: { catalog, signIns }, user }) => {
    const server = catalog.server(name);
    const wasSignedIn = await signIns.isSignedIn(server, user);
    await signIns.signOut(server, user);
    print(`${wasSignedIn ? "Signed out of" : "You were not signed in to"} "${plain(name)}".`);
    return EXIT.done;
  });
}

/** Over SSH, the system's opener would show the page on the wrong machine. */
function hasBrowser(): boolean {
  return Boolean(process.env.BROWSER) || !process.env.SSH_CONNECTION;
}

function readPastes(signIn: SignIn): Interface {
  // With an output, a terminal is read raw, and so does not cut a long address short.
  const lines = createInterface({ input: process.stdin, output: process.stderr, prompt: "" });
  lines.on("SIGINT", () => process.emit("SIGINT", "SIGINT"));
  lines.on("line", (line) => {
    if (line.trim() === "") return;
    signIn.complete(line).catch((error) => {
      // Any other failure ends the sign-in, and is reported as that.
      if (error instanceof MoorageError && error.code === "usage") printWarning(messageOf(error));
    });
  });
  return lines;
}

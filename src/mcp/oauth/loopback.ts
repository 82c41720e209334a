import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { MoorageError, messageOf } from "../../core/errors.js";

const PATH = "/callback";
const HEADERS = {
  "content-type": "text/plain; charset=utf-8",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
  connection: "close",
};

/** Where a browser is sent back to. */
export interface Landing {
  redirectUri: string;
  close(): void;
}

/** The browser is shown how `onRedirect` ended. With no port, a free one is taken. */
export async function listenOnLoopback(
  port: number | undefined,
  onRedirect: (redirect: string) => Promise<void>,
): Promise<Landing> {
  const server = createServer(async ({ url = "" }, response) => {
    if (url.split("?")[0] !== PATH) return response.writeHead(404, HEADERS).end();
    try {
      await onRedirect(url);
      return response.writeHead(200, HEADERS).end("You are signed in, and can close this page.\n");
    } catch (error) {
      return response.writeHead(400, HEADERS).end(`${messageOf(error)}\n`);
    }
  });
  // Browsers open spare connections, which must not keep the process alive.
  server.on("connection", (socket) => socket.unref());
  await once(server.listen(port ?? 0, "127.0.0.1"), "listening").catch(({ code }) => {
    const fix = 'End the program that uses it, or change "oauth.callbackPort".';
    throw new MoorageError("server", `Port ${port ?? 0} cannot be opened (${code}). ${fix}`);
  });
  // A client that has a fixed port was registered as other hosts write the address.
  const host = port ? `localhost:${port}` : `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { redirectUri: `http://${host}${PATH}`, close: () => server.close() };
}

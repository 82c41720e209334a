import { once } from "node:events";
import { connect } from "node:net";
import { within } from "../within.js";

const CONNECT_WAIT_MS = 1000;

/** Whether a connection to the URL's port fails outright. A slow one does not count. */
export async function isDown(url: URL): Promise<boolean> {
  const isSecure = url.protocol === "https:" || url.protocol === "wss:";
  const port = Number(url.port || (isSecure ? 443 : 80));
  const socket = connect(port, url.hostname.replace(/^\[|\]$/g, ""));
  try {
    await within(CONNECT_WAIT_MS, once(socket, "connect"));
    return false;
  } catch {
    return true;
  } finally {
    socket.destroy();
  }
}

import type { Environment } from "../../config/settings.js";

const LOOPBACK = /^(localhost|127\.[\d.]+|\[::1\])$/;

/** The proxy that the usual variables choose for an address. Loopback is always direct. */
export function proxyFor(url: URL, env: Environment): string | undefined {
  const read = (name: string): string => env[name] || env[name.toUpperCase()] || "";
  const proxy = read(url.protocol === "https:" ? "https_proxy" : "http_proxy");
  if (!proxy || LOOPBACK.test(url.hostname)) return undefined;
  const exceptions = read("no_proxy")
    .toLowerCase()
    .split(/[\s,]+/);
  if (exceptions.some((exception) => covers(exception, url))) return undefined;
  return proxy.includes("://") ? proxy : `http://${proxy}`;
}

function covers(exception: string, url: URL): boolean {
  if (exception === "*") return true;
  const suffix = exception.replace(/^\*?\.?/, ".");
  const port = url.port || (url.protocol === "https:" ? "443" : "80");
  return [`.${url.hostname}`, `.${url.hostname}:${port}`].some((host) => host.endsWith(suffix));
}

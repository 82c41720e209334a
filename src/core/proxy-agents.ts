// A file of its own, since the bundler keeps a CommonJS package's names only for static imports.
import type { Agent } from "node:http";
import { HttpProxyAgent } from "http-proxy-agent";
import { HttpsProxyAgent } from "https-proxy-agent";
import { SocksProxyAgent } from "socks-proxy-agent";

export function createAgent(proxy: URL, url: URL): Agent {
  const options = { keepAlive: true };
  if (proxy.protocol.startsWith("socks")) return new SocksProxyAgent(proxy, options);
  // Many proxies open tunnels to port 443 only.
  if (url.protocol === "http:") return new HttpProxyAgent(proxy, options);
  return new HttpsProxyAgent(proxy, options);
}

// A file of its own, since the bundler keeps a CommonJS package's names only for static imports.
import type { Agent } from "node:http";
import { HttpsProxyAgent } from "https-proxy-agent";

export function proxyAgent(proxy: string): Agent {
  return new HttpsProxyAgent(proxy, { keepAlive: true });
}

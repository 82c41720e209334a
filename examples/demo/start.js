// `npm start`. With no command it serves, on the demo's config unless you have one of your own.
import { copyFileSync, existsSync } from "node:fs";
import { fileURLToPath } from "node:url";

const NOT_FOR_SERVE = /^(-[hvp]|--(help|version|prompt))(=|$)/;

const beside = (name) => fileURLToPath(new URL(name, import.meta.url));

/** The service saves changes to its config, keys included, so it gets a copy that git ignores. */
function demoConfig() {
  const copy = beside("moorage.local.json");
  if (!existsSync(copy)) copyFileSync(beside("moorage.json"), copy);
  return copy;
}

const args = process.argv.splice(2);
const isOnlyFlags = args.length === 0 || args[0].startsWith("-");
if (isOnlyFlags && !args.some((arg) => NOT_FOR_SERVE.test(arg))) args.unshift("serve");
if (args[0] === "serve") args.splice(1, 0, "--auto_reload", "--fallback-config", demoConfig());
process.argv.push(...args);

await import("../../dist/cli.js");

// Installs and builds when needed, so that `npm start` and `npm test` work on a fresh clone.
import { execSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).map((file) => join(folder, file));

// Progress goes to stderr: stdout belongs to the product.
const run = (command) => execSync(command, { stdio: ["ignore", process.stderr, process.stderr] });

if (changedAt("node_modules/.package-lock.json") < changedAt("package-lock.json")) {
  run("npm ci --include=dev --ignore-scripts");
}

const builtAt = changedAt("dist/types/index.d.ts");
const inputs = ["package.json", "package-lock.json", ...["src", "web", "scripts"].flatMap(filesIn)];
if (inputs.some((file) => changedAt(file) > builtAt)) {
  run("npm run --silent build");
}

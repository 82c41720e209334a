import { pathToFileURL } from "node:url";

/** Apart from its user, since the command's script cannot import: `cli/launch.ts` lends it this. */
export function importFile<Module>(path: string): Promise<Module> {
  return import(pathToFileURL(path).href);
}

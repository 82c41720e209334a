import { names } from "../common-shapes.js";
import { list, object, path } from "../shape.js";

export interface SandboxConfig {
  /** Folders that the command may read. */
  read?: string[];
  /** Folders that it may read and write. */
  write?: string[];
  /** Hosts that it may reach. */
  hosts?: string[];
}

export const sandboxShape = object<SandboxConfig>({
  read: list(path),
  write: list(path),
  hosts: names,
});

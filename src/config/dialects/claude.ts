import type { Dialect } from "./dialect.js";

/** Claude Desktop and Claude Code. Their `mcpServers` is the native one. */
export const claude: Dialect = {
  keys: ["globalShortcut", "preferences", "isUsingBuiltInNodeForMcp", "isDxtAutoUpdatesEnabled"],
  serverKeys: ["description"],
};

import type { JsonObject } from "../../core/json.js";
import type { Field } from "../field.js";
import type { Dialect } from "./dialect.js";

const PROVIDERS = ["anthropic", "openai", "google"];

export const cleverChatty: Dialect = {
  keys: [
    ...["tools_servers", "system_instruction", ...PROVIDERS],
    ...["agent_id", "server", "log_file_path", "debug_mode", "message_window"],
    ...["rag_settings", "a2a_settings", "reverse_mcp_settings"],
  ],
  translate: (root) => ({
    mcpServers: root.get("tools_servers"),
    systemPrompt: root.get("system_instruction"),
    providers: Object.fromEntries(PROVIDERS.map((name) => [name, provider(root.get(name))])),
  }),
  serverKeys: ["interface", "required", "notification_instructions", "metadata", "auth_token"],
  translateServer(entry) {
    if (entry.get("endpoint").isSet && !entry.get("url").isSet) {
      throw entry.get("endpoint").error('names an A2A agent. Give the "url" of an MCP server.');
    }
    return {};
  },
};

/** CleverChatty writes a section for every provider, mostly of empty text. */
function provider(section: Field): JsonObject | undefined {
  const apiKey = section.find("apiKey");
  const baseUrl = section.find("baseUrl");
  return apiKey.isSet || baseUrl.isSet ? { apiKey, baseUrl } : undefined;
}

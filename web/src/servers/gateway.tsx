import { type ReactNode, useState } from "react";
import { prettyJson } from "../api/json.js";
import { useMe } from "../api/queries.js";
import { Code } from "../content/code.js";
import { Segments } from "../ui/controls.js";
import { Section } from "../ui/page.js";

const HOSTS = { json: "Most hosts", vscode: "VS Code", claude: "Claude Code" };
const AUTHORIZATION = "Bearer YOUR_TOKEN";

export function Gateway(): ReactNode {
  const [host, setHost] = useState<keyof typeof HOSTS>("json");
  const hasAuth = useMe().data?.hasAuth;
  const url = new URL("mcp", document.baseURI).href;
  const moorage = {
    type: "http",
    url,
    ...(hasAuth && { headers: { Authorization: AUTHORIZATION } }),
  };
  const header = hasAuth ? ` --header "Authorization: ${AUTHORIZATION}"` : "";
  return (
    <Section
      title="Use these in another app"
      actions={<Segments label="App" options={HOSTS} value={host} onChange={setHost} />}
    >
      <p className="soft">
        Moorage is an MCP server too. One entry gives another host every tool here.
      </p>
      {host === "json" && (
        <Code language="json" label="mcp.json" code={prettyJson({ mcpServers: { moorage } })} />
      )}
      {host === "vscode" && (
        <Code
          language="json"
          label=".vscode/mcp.json"
          code={prettyJson({ servers: { moorage } })}
        />
      )}
      {host === "claude" && (
        <Code
          language="bash"
          label="Terminal"
          code={`claude mcp add --transport http moorage ${url}${header}`}
        />
      )}
    </Section>
  );
}

import { keepPreviousData } from "@tanstack/react-query";
import { Braces, Play, TextCursorInput, Wrench } from "lucide-react";
import { type ReactNode, useState } from "react";
import { path, request } from "../api/client.js";
import { prettyJson } from "../api/json.js";
import { useChange, useRead } from "../api/queries.js";
import type { CallToolResult, JsonObject, ServerView, ToolView } from "../api/types.js";
import { Code } from "../content/code.js";
import { Parts } from "../content/part-view.js";
import { partsOfResult } from "../content/parts.js";
import { ValuesForm } from "../content/values-form.js";
import { Button } from "../ui/button.js";
import { SearchBox } from "../ui/controls.js";
import { Fold } from "../ui/fold.js";
import { countOf, facts, formatDuration } from "../ui/format.js";
import { Empty, Loaded, Note, Problem } from "../ui/states.js";
import { ConfigSwitch } from "./state.js";

const PAGE = 50;
const FEW = 8;

export function Tools({ server }: { server: ServerView }): ReactNode {
  const version = `${server.state} ${server.tokens}`;
  const query = useRead<ToolView[]>(path`/api/servers/${server.name}/tools`, {
    version,
    placeholderData: keepPreviousData,
  });
  return (
    <Loaded query={query}>
      {(tools) =>
        tools.length > 0 ? (
          <ToolList server={server} tools={tools} />
        ) : (
          <Empty icon={Wrench} title="No tools">
            A server lists its tools once it is ready.
          </Empty>
        )
      }
    </Loaded>
  );
}

function ToolList({ server, tools }: { server: ServerView; tools: ToolView[] }): ReactNode {
  const [filter, setFilter] = useState("");
  const [count, setCount] = useState(PAGE);
  const wanted = filter.trim().toLowerCase();
  const matches = tools.filter(({ tool, description }) =>
    `${tool} ${description}`.toLowerCase().includes(wanted),
  );
  return (
    <div className="stack">
      {tools.length > FEW && <SearchBox label="Filter tools" value={filter} onChange={setFilter} />}
      {matches.length === 0 && <Empty icon={Wrench} title="No tool matches" />}
      <ul className="card list">
        {matches.slice(0, count).map((tool) => (
          <li key={tool.tool}>
            <Fold
              summary={<ToolSummary tool={tool} />}
              beside={
                <ConfigSwitch server={server} tool={tool.tool} isOn={tool.name !== undefined} />
              }
            >
              <ToolRunner tool={tool} />
            </Fold>
          </li>
        ))}
      </ul>
      {matches.length > count && <Button onClick={() => setCount(count + PAGE)}>Show more</Button>}
    </div>
  );
}

function ToolSummary({
  tool: { tool, description, annotations, tokens },
}: {
  tool: ToolView;
}): ReactNode {
  return (
    <>
      <span className="grow">
        <span className="tool-name clip">{tool}</span>
        <span className="faint abstract">{description}</span>
      </span>
      {annotations?.readOnlyHint && <span className="tag wide-only">Read-only</span>}
      {!annotations?.readOnlyHint && annotations?.destructiveHint && (
        <span className="tag wide-only" data-tone="wait">
          Destructive
        </span>
      )}
      <span className="faint figure">{countOf(tokens, "token")}</span>
    </>
  );
}

function ToolRunner({ tool: { name, inputSchema } }: { tool: ToolView }): ReactNode {
  const [asJson, setAsJson] = useState(false);
  const run = useChange(async (args: JsonObject) => {
    const startedAt = performance.now();
    const result = await request<CallToolResult>("POST", "/api/calls", {
      name,
      arguments: args,
      approved: true,
    });
    return { result, ms: performance.now() - startedAt };
  });
  if (name === undefined)
    return (
      <Note>This tool is switched off, or a rule denies it. No model or client can call it.</Note>
    );
  const { result, ms = 0 } = run.data ?? {};
  return (
    <>
      <ValuesForm
        schema={asJson ? undefined : inputSchema}
        initial={run.variables}
        onSubmit={run.mutate}
      >
        <div className="actions">
          <Button type="submit" tone="primary" icon={Play} isBusy={run.isPending}>
            Run
          </Button>
          <Button
            tone="quiet"
            icon={asJson ? TextCursorInput : Braces}
            onClick={() => setAsJson(!asJson)}
          >
            {asJson ? "Use the form" : "Write JSON"}
          </Button>
        </div>
      </ValuesForm>
      {asJson && <Code code={prettyJson(inputSchema)} language="json" label="Schema" />}
      <Problem error={run.error} />
      {result && (
        <>
          <p role="status">
            <span className="tag" data-tone={result.isError ? "bad" : "good"}>
              {facts(result.isError ? "Failed" : "Done", formatDuration(ms))}
            </span>
          </p>
          <Parts parts={partsOfResult(result)} label={result.isError ? "Error" : "Result"} />
        </>
      )}
    </>
  );
}

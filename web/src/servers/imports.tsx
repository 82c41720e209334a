import { FolderSearch } from "lucide-react";
import type { ReactNode } from "react";
import { request } from "../api/client.js";
import { useChange, useRead, useServers } from "../api/queries.js";
import type { ImportView } from "../api/types.js";
import { Button } from "../ui/button.js";
import { Form } from "../ui/controls.js";
import { Empty, Loaded, Problem } from "../ui/states.js";

export function Imports({ onDone }: { onDone(): void }): ReactNode {
  return (
    <Loaded query={useRead<ImportView[]>("/api/imports")}>
      {(files) =>
        files.length === 0 ? (
          <Empty icon={FolderSearch} title="Nothing to import">
            Claude Desktop, Cursor, VS Code, Dive and mcphost list no servers on this machine.
          </Empty>
        ) : (
          files.map((file) => <HostFile key={file.path} file={file} onDone={onDone} />)
        )
      }
    </Loaded>
  );
}

function HostFile({
  file: { host, path, servers, problem },
  onDone,
}: {
  file: ImportView;
  onDone(): void;
}): ReactNode {
  const present = new Set(useServers().data?.map(({ name }) => name));
  const add = useChange(
    async (chosen: string[]) => {
      if (chosen.length === 0) throw new Error("Tick at least one server.");
      await request("POST", "/api/servers", { path, servers: chosen });
    },
    ["/api/servers"],
  );
  return (
    <div className="card padded">
      <Form onSubmit={(ticked) => add.mutate(Object.keys(ticked), { onSuccess: onDone })}>
        <div className="section-head">
          <div className="grow">
            <h3>{host}</h3>
            <p className="faint clip" title={path}>
              {path}
            </p>
          </div>
          <Button
            type="submit"
            aria-label={`Import from ${host}`}
            isBusy={add.isPending}
            disabled={servers.every((name) => present.has(name))}
          >
            Import
          </Button>
        </div>
        <div className="actions">
          {servers.map((name) => (
            <label key={name} className="chip">
              <input type="checkbox" name={name} defaultChecked disabled={present.has(name)} />
              {name}
              {present.has(name) && <span className="faint">here already</span>}
            </label>
          ))}
        </div>
        <Problem error={problem ?? add.error} />
      </Form>
    </div>
  );
}

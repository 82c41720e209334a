import { Plug, Plus } from "lucide-react";
import { type ReactNode, useState } from "react";
import { Link } from "wouter";
import { path } from "../api/client.js";
import { useIsAdmin, useServers } from "../api/queries.js";
import type { ServerView } from "../api/types.js";
import { Button } from "../ui/button.js";
import { Page } from "../ui/page.js";
import { Empty, Loaded } from "../ui/states.js";
import { AddServer } from "./add-server.js";
import { Gateway } from "./gateway.js";
import { ConfigSwitch, factsOf, StateTag } from "./state.js";

export function ServersPage(): ReactNode {
  const [isAdding, setAdding] = useState(false);
  const add = useIsAdmin() && (
    <Button tone="primary" icon={Plus} onClick={() => setAdding(true)}>
      Add server
    </Button>
  );
  return (
    <Page title="Servers" lead="Where tools, prompts and resources come from." actions={add}>
      <Loaded query={useServers()}>
        {(servers) =>
          servers.length === 0 ? (
            <div className="card">
              <Empty icon={Plug} title="No servers yet">
                Add one by form, paste the JSON from its README, or import those of another app.
              </Empty>
            </div>
          ) : (
            <ul className="card list">
              {servers.map((server) => (
                <ServerLine key={server.name} server={server} />
              ))}
            </ul>
          )
        }
      </Loaded>
      <Gateway />
      {isAdding && <AddServer onClose={() => setAdding(false)} />}
    </Page>
  );
}

function ServerLine({ server }: { server: ServerView }): ReactNode {
  const { name, state, error } = server;
  return (
    <li className="line linked">
      <span className="monogram" aria-hidden="true">
        {[...name][0]}
      </span>
      <Link href={path`/servers/${name}`} className="grow">
        <strong className="clip">{name}</strong>
        <span className="faint clip">{(state !== "disabled" && error) || factsOf(server)}</span>
      </Link>
      <StateTag state={state} />
      <ConfigSwitch server={server} isOn={state !== "disabled"} />
    </li>
  );
}

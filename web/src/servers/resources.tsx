import { Files } from "lucide-react";
import { type ReactNode, useState } from "react";
import { path } from "../api/client.js";
import { useRead } from "../api/queries.js";
import type { ReadResourceResult, ResourcesView, ServerView } from "../api/types.js";
import { Parts } from "../content/part-view.js";
import { partOfResource } from "../content/parts.js";
import { Button } from "../ui/button.js";
import { Form, TextField } from "../ui/controls.js";
import { Fold } from "../ui/fold.js";
import { Empty, Loaded } from "../ui/states.js";

export function Resources({ server: { name: server, state } }: { server: ServerView }): ReactNode {
  return (
    <Loaded
      query={useRead<ResourcesView>(path`/api/servers/${server}/resources`, { version: state })}
    >
      {({ resources, templates }) =>
        resources.length + templates.length === 0 ? (
          <Empty icon={Files} title="No resources">
            The files and data that a server offers can be read here.
          </Empty>
        ) : (
          <ul className="card list">
            {templates.map(({ name, title, uriTemplate }) => (
              <ResourceLine
                key={uriTemplate}
                name={title ?? name}
                uri={uriTemplate}
                kind="Template"
              >
                <TemplateReader server={server} template={uriTemplate} />
              </ResourceLine>
            ))}
            {resources.map(({ name, title, uri, mimeType }) => (
              <ResourceLine key={uri} name={title ?? name} uri={uri} kind={mimeType}>
                <Contents server={server} uri={uri} />
              </ResourceLine>
            ))}
          </ul>
        )
      }
    </Loaded>
  );
}

interface ResourceLineProps {
  name: string;
  uri: string;
  kind?: string;
  children: ReactNode;
}

function ResourceLine({ name, uri, kind, children }: ResourceLineProps): ReactNode {
  const summary = (
    <>
      <span className="grow">
        <strong className="clip">{name}</strong>
        <span className="faint clip">{uri}</span>
      </span>
      {kind && <span className="tag wide-only">{kind}</span>}
    </>
  );
  return (
    <li>
      <Fold summary={summary}>{children}</Fold>
    </li>
  );
}

function TemplateReader({ server, template }: { server: string; template: string }): ReactNode {
  const [uri, setUri] = useState<string>();
  return (
    <>
      <Form onSubmit={(fields) => setUri(fields.uri)}>
        <TextField
          label="Address"
          name="uri"
          className="mono"
          defaultValue={template}
          hint="Replace each part in braces."
          required
        />
        <div className="actions">
          <Button type="submit" tone="primary">
            Read
          </Button>
        </div>
      </Form>
      {uri && <Contents server={server} uri={uri} />}
    </>
  );
}

function Contents({ server, uri }: { server: string; uri: string }): ReactNode {
  return (
    <Loaded query={useRead<ReadResourceResult>(path`/api/servers/${server}/resource?uri=${uri}`)}>
      {({ contents }) => <Parts parts={contents.map(partOfResource)} label="Contents" />}
    </Loaded>
  );
}

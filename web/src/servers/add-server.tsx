import { type ReactNode, useState } from "react";
import { request } from "../api/client.js";
import { useChange } from "../api/queries.js";
import { Button } from "../ui/button.js";
import { CodeField, Form, Segments, TextField } from "../ui/controls.js";
import { Dialog } from "../ui/dialog.js";
import { Problem } from "../ui/states.js";
import { Imports } from "./imports.js";

const WAYS = { form: "Form", paste: "Paste JSON", import: "Import" };

const EXAMPLE = `{
  "mcpServers": {
    "memory": {
      "command": "npx",
      "args": ["-y", "@modelcontextprotocol/server-memory"]
    }
  }
}`;

export function AddServer({ onClose }: { onClose(): void }): ReactNode {
  const [way, setWay] = useState<keyof typeof WAYS>("form");
  const add = useChange(
    async (fields: Record<string, string>) =>
      request("POST", "/api/servers", { text: fields.text ?? configOf(fields) }),
    ["/api/servers"],
  );
  const send = (fields: Record<string, string>): void => add.mutate(fields, { onSuccess: onClose });
  const footer = (
    <>
      <Problem error={add.error} />
      <div className="actions end">
        <Button type="submit" tone="primary" isBusy={add.isPending}>
          Add
        </Button>
      </div>
    </>
  );
  return (
    <Dialog title="Add a server" onClose={onClose}>
      <Segments
        label="How to add it"
        options={WAYS}
        value={way}
        onChange={(next) => {
          setWay(next);
          add.reset();
        }}
      />
      {way === "form" && (
        <Form onSubmit={send}>
          <EntryFields />
          {footer}
        </Form>
      )}
      {way === "paste" && (
        <Form onSubmit={send}>
          <CodeField
            label="JSON or YAML"
            name="text"
            rows={9}
            placeholder={EXAMPLE}
            hint="As a server's README shows it, for any host. A command in it will run on this machine."
            required
          />
          {footer}
        </Form>
      )}
      {way === "import" && <Imports onDone={onClose} />}
    </Dialog>
  );
}

const isRemote = (target: string): boolean => /^(http|ws)s?:\/\//i.test(target.trim());

function EntryFields(): ReactNode {
  const [target, setTarget] = useState("");
  const extras = isRemote(target)
    ? { label: "Headers (optional)", placeholder: "Authorization: Bearer …" }
    : { label: "Environment variables (optional)", placeholder: "API_KEY=…" };
  return (
    <>
      <TextField label="Name" name="name" placeholder="memory" required />
      <TextField
        label="Command or URL"
        name="target"
        className="mono"
        placeholder="npx -y @modelcontextprotocol/server-memory"
        value={target}
        onChange={(event) => setTarget(event.target.value)}
        required
      />
      <CodeField
        {...extras}
        name="pairs"
        rows={2}
        hint="One on each line. They are saved in your config file, and never shown again."
      />
    </>
  );
}

function configOf({ name = "", target = "", pairs = "" }: Record<string, string>): string {
  const lines = pairs.split("\n").filter((line) => line.trim() !== "");
  const values = lines.length > 0 ? Object.fromEntries(lines.map(pairOf)) : undefined;
  const entry = isRemote(target)
    ? { url: target, headers: values }
    : { command: target, env: values };
  return JSON.stringify({ mcpServers: { [name]: entry } });
}

function pairOf(line: string, index: number): [string, string] {
  const [, name, value = ""] = /^\s*([\w.-]+)\s*[=:](.*)/.exec(line) ?? [];
  if (!name) throw new Error(`Line ${index + 1} should be a name, then = or :, then a value.`);
  return [name, value.trim()];
}

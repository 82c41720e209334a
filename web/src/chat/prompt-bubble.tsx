import { FileText, Pencil } from "lucide-react";
import { type ReactNode, useState } from "react";
import type { ContentPart } from "../api/types.js";
import { Code } from "../content/code.js";
import { FileView } from "../content/part-view.js";
import { Button, CopyButton, IconButton } from "../ui/button.js";
import { Form } from "../ui/controls.js";
import { Dialog } from "../ui/dialog.js";
import type { UserMessage } from "./turns.js";
import type { Resend } from "./use-send.js";

/** What was typed comes first in a message. The parts after it were attached. */
export function PromptBubble({
  message,
  onResend,
}: {
  message: UserMessage;
  onResend?: Resend;
}): ReactNode {
  const [isEditing, setEditing] = useState(false);
  const [first, ...others] = message.content;
  const typed = first?.type === "text" ? first.text : "";
  const attached = first?.type === "text" ? others : message.content;

  function resend({ text = "" }: Record<string, string>): void {
    setEditing(false);
    onResend?.(message, [{ type: "text", text }, ...attached]);
  }

  if (isEditing) {
    return (
      <Form onSubmit={resend}>
        <textarea
          name="text"
          aria-label="Edited message"
          rows={4}
          defaultValue={typed}
          required
          // biome-ignore lint/a11y/noAutofocus: it takes the place of the button that had the focus
          autoFocus
        />
        <div className="actions end">
          <Button onClick={() => setEditing(false)}>Cancel</Button>
          <Button type="submit" tone="primary" disabled={!onResend}>
            Send again
          </Button>
        </div>
      </Form>
    );
  }
  return (
    <div className="prompt">
      {attached.length > 0 && (
        <div className="actions end">
          {attached.map((part, index) => (
            // biome-ignore lint/suspicious/noArrayIndexKey: parts have no ids, and never move
            <Attached key={index} part={part} />
          ))}
        </div>
      )}
      {typed && (
        <p className="bubble verbatim" dir="auto">
          {typed}
        </p>
      )}
      <div className="row-tools">
        <CopyButton text={typed} label="Copy message" />
        {onResend && (
          <IconButton icon={Pencil} label="Edit message" onClick={() => setEditing(true)} />
        )}
      </div>
    </div>
  );
}

function Attached({ part }: { part: ContentPart }): ReactNode {
  const [isOpen, setOpen] = useState(false);
  if (part.type === "file") return <FileView file={part} />;
  const name = /^(.{1,80}):\n/.exec(part.text)?.[1] ?? "Attached text";
  return (
    <>
      <button type="button" className="chip" onClick={() => setOpen(true)}>
        <FileText />
        {name}
      </button>
      {isOpen && (
        <Dialog title={name} onClose={() => setOpen(false)}>
          <Code code={part.text} />
        </Dialog>
      )}
    </>
  );
}

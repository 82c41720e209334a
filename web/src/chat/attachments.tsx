import { FileText, Paperclip, X } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";
import { IconButton } from "../ui/button.js";
import type { Content } from "./use-send.js";

export interface Attachment {
  name: string;
  part: Content[number];
  /** The address of an image's thumbnail. */
  preview?: string;
}

export function readAttachment(file: File): Promise<Attachment> {
  const { name, type } = file;
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onerror = () =>
      reject(new Error(`${name} cannot be read. A folder cannot be attached.`));
    reader.onload = () => {
      const address = String(reader.result);
      const data = address.split(";base64,")[1] ?? "";
      const preview = type.startsWith("image/") ? address : undefined;
      resolve({ name, preview, part: { type: "attachment", name, data } });
    };
    reader.readAsDataURL(file);
  });
}

/** Takes the files that are pasted or dropped anywhere on the page. */
export function useIncomingFiles(onFiles: (files: File[]) => void): void {
  useEffect(() => {
    function take(event: Event, transfer: DataTransfer | null): void {
      if (!transfer?.types.includes("Files")) return;
      // An office program copies a picture of the text along with the text.
      if (event.type === "paste" && transfer.types.includes("text/plain")) return;
      event.preventDefault();
      if (event.type !== "dragover") onFiles([...transfer.files]);
    }
    const listening = new AbortController();
    const options = { signal: listening.signal };
    window.addEventListener("dragover", (event) => take(event, event.dataTransfer), options);
    window.addEventListener("drop", (event) => take(event, event.dataTransfer), options);
    window.addEventListener("paste", (event) => take(event, event.clipboardData), options);
    return () => listening.abort();
  }, [onFiles]);
}

export function AttachButton({ onFiles }: { onFiles(files: File[]): void }): ReactNode {
  const input = useRef<HTMLInputElement>(null);
  return (
    <>
      <IconButton icon={Paperclip} label="Attach files" onClick={() => input.current?.click()} />
      <input
        ref={input}
        type="file"
        multiple
        hidden
        onChange={({ target }) => {
          onFiles([...(target.files ?? [])]);
          target.value = "";
        }}
      />
    </>
  );
}

interface AttachmentListProps {
  attachments: readonly Attachment[];
  onChange(attachments: Attachment[]): void;
}

export function AttachmentList({ attachments, onChange }: AttachmentListProps): ReactNode {
  if (attachments.length === 0) return null;
  return (
    <ul className="actions">
      {attachments.map(({ name, preview }, index) => (
        // biome-ignore lint/suspicious/noArrayIndexKey: two files may share a name, and a chip has no state
        <li key={index} className="chip">
          {preview ? <img src={preview} alt="" /> : <FileText />}
          <span className="clip">{name}</span>
          <IconButton
            icon={X}
            label={`Remove ${name}`}
            onClick={() => onChange(attachments.toSpliced(index, 1))}
          />
        </li>
      ))}
    </ul>
  );
}

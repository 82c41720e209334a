import { Download } from "lucide-react";
import { type ReactNode, useState } from "react";
import { stream } from "../api/client.js";
import { useChange } from "../api/queries.js";
import type { DownloadEvent, ModelsView } from "../api/types.js";
import { Button } from "../ui/button.js";
import { Problem } from "../ui/states.js";
import type { Choose } from "./use-choose.js";

const MEGABYTE = 1_000_000;

export function Embedded({
  embedded,
  choose,
}: Pick<ModelsView, "embedded"> & { choose: Choose }): ReactNode {
  const [progress, setProgress] = useState<Extract<DownloadEvent, { type: "progress" }>>();
  const download = useChange(async () => {
    for await (const events of stream<DownloadEvent>("/api/models/embedded", undefined, "POST")) {
      const event = events.at(-1);
      if (event?.type === "error") throw new Error(event.message);
      if (event?.type === "done") return choose.mutate({ model: embedded.name });
      setProgress(event);
    }
    throw new Error("The download broke off. Try again.");
  });
  const { done = 0, total } = progress ?? {};
  return (
    <>
      <p className="soft">
        A small model that runs inside Moorage, with no key and no account. It is slower and less
        able than a hosted one.{embedded.needs.length > 0 && " It needs:"}
      </p>
      {embedded.needs.length > 0 && (
        <ul className="card list">
          {embedded.needs.map((need) => (
            <li key={need} className="line">
              <Download />
              {need}
            </li>
          ))}
        </ul>
      )}
      {download.isPending && (
        <div className="progress">
          <progress
            aria-label={progress?.description ?? "Download"}
            value={total ? done / total : undefined}
          />
          <span className="faint figure">
            {total
              ? `${Math.round(done / MEGABYTE)} of ${Math.round(total / MEGABYTE)} MB`
              : "Installing…"}
          </span>
        </div>
      )}
      <Problem error={download.error} />
      <Button
        tone="primary"
        isBusy={download.isPending || choose.isPending}
        onClick={() => download.mutate()}
      >
        {embedded.needs.length > 0 ? "Download and use" : "Use it"}
      </Button>
    </>
  );
}

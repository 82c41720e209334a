import { ScrollText } from "lucide-react";
import { type ReactNode, useLayoutEffect, useRef } from "react";
import { path } from "../api/client.js";
import { LIVE, useRead } from "../api/queries.js";
import { Code } from "../content/code.js";
import { Empty, Loaded } from "../ui/states.js";

export function Log({ server }: { server: string }): ReactNode {
  return (
    <Loaded query={useRead<string[]>(path`/api/servers/${server}/log`, LIVE)}>
      {(lines) =>
        lines.length > 0 ? (
          <Tail text={lines.join("\n")} />
        ) : (
          <Empty icon={ScrollText} title="Nothing logged">
            What the server writes shows up here as it comes.
          </Empty>
        )
      }
    </Loaded>
  );
}

/** Keeps the newest line in view, unless the person is pointing at the log. */
function Tail({ text }: { text: string }): ReactNode {
  const frame = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const lines = frame.current?.querySelector("pre:not(:hover, :focus)");
    if (text) lines?.scrollTo({ top: lines.scrollHeight });
  }, [text]);
  return (
    <div ref={frame} className="log">
      <Code code={text} label="Latest output" />
    </div>
  );
}

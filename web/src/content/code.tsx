import { lazy, type ReactNode, Suspense } from "react";
import { CopyButton } from "../ui/button.js";
import { formatCount } from "../ui/format.js";
import { Boundary } from "../ui/states.js";

const Highlighted = lazy(() => import("./highlight.js"));

const LONGEST_HIGHLIGHTED = 20_000;
const LONGEST_SHOWN = 200_000;

interface CodeProps {
  code: string;
  language?: string;
  /** By default, the language. */
  label?: string;
}

export function Code({ code, language, label = language ?? "text" }: CodeProps): ReactNode {
  const shown = code.slice(0, LONGEST_SHOWN);
  const hidden = code.length - shown.length;
  return (
    <div className="code">
      <div className="code-head">
        <span>{label}</span>
        <CopyButton text={code} label="Copy" />
      </div>
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: the keyboard must be able to scroll it */}
      <pre tabIndex={0}>
        {language && code.length <= LONGEST_HIGHLIGHTED ? (
          <Boundary fallback={code}>
            <Suspense fallback={code}>
              <Highlighted code={code} language={language} />
            </Suspense>
          </Boundary>
        ) : (
          shown
        )}
        {hidden > 0 && `\n… and ${formatCount(hidden)} more characters, which a copy includes`}
      </pre>
    </div>
  );
}

import { ChevronRight } from "lucide-react";
import { type ReactNode, useState } from "react";

interface FoldProps {
  summary: ReactNode;
  className?: string;
  /** A control of its own, at the end of the summary's line. */
  beside?: ReactNode;
  /** Rendered only while it is open. */
  children: ReactNode;
}

export function Fold({ summary, className = "", beside, children }: FoldProps): ReactNode {
  const [isOpen, setOpen] = useState(false);
  return (
    <div className={`fold ${className}`}>
      <div className="fold-head">
        <button type="button" aria-expanded={isOpen} onClick={() => setOpen(!isOpen)}>
          {summary}
          <ChevronRight className="chevron" />
        </button>
        {beside}
      </div>
      {isOpen && <div className="fold-body">{children}</div>}
    </div>
  );
}

import type { ReactNode } from "react";
import { Button } from "../ui/button.js";
import type { Choose } from "./use-choose.js";

interface ModelListProps {
  names: readonly string[];
  current?: string;
  /** Absent for a person who may not change the config. */
  choose?: Choose;
}

export function ModelList({ names, current, choose }: ModelListProps): ReactNode {
  return (
    <ul className="card list">
      {names.map((model) => (
        <li key={model} className="line">
          <span className="mono clip grow">{model}</span>
          {model === current && (
            <span className="tag" data-tone="good">
              In use
            </span>
          )}
          {model !== current && choose && (
            <Button
              aria-label={`Use ${model}`}
              disabled={choose.isPending}
              isBusy={choose.isPending && choose.variables.model === model}
              onClick={() => choose.mutate({ model })}
            >
              Use
            </Button>
          )}
        </li>
      ))}
    </ul>
  );
}

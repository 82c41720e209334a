import type { ReactNode } from "react";

/** Three mooring posts in the water. */
export function Logo(): ReactNode {
  return (
    <svg className="logo" viewBox="0 0 32 32" aria-hidden="true">
      <rect width="32" height="32" rx="9" />
      <path d="M9 17.5V11M16 17V7.5M23 17.5V11M6 23q2.5-2.4 5 0t5 0 5 0 5 0" />
    </svg>
  );
}

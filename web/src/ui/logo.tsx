import type { ReactNode } from "react";

export function Logo(): ReactNode {
  return (
    <svg className="logo" viewBox="0 0 32 32" aria-hidden="true">
      <rect width="32" height="32" rx="9" />
      <path className="sails" d="M16 5.5V19H7.5C11 15.5 14 11 16 5.5ZM18 10c3 2.5 5 5.5 6 9h-6Z" />
      <path className="wave" d="M7 23.5q2.25-2 4.5 0t4.5 0 4.5 0 4.5 0" />
    </svg>
  );
}

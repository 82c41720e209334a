// What stands in for content: while it loads, when there is none, and when it failed.
import type { UseQueryResult } from "@tanstack/react-query";
import { CircleAlert, Info, type LucideIcon } from "lucide-react";
import { Component, type ReactNode } from "react";
import { Button } from "./button.js";

export function Loading(): ReactNode {
  return (
    <div className="skeleton" role="status" aria-label="Loading">
      <span />
      <span />
      <span />
    </div>
  );
}

interface EmptyProps {
  icon: LucideIcon;
  title: string;
  children?: ReactNode;
  action?: ReactNode;
}

export function Empty({ icon: Icon, title, children, action }: EmptyProps): ReactNode {
  return (
    <div className="empty">
      <Icon />
      <p className="empty-title">{title}</p>
      <p className="soft">{children}</p>
      {action}
    </div>
  );
}

interface ProblemProps {
  error: Error | string | null | undefined;
  children?: ReactNode;
}

/** Nothing when there is no error. */
export function Problem({ error, children }: ProblemProps): ReactNode {
  if (!error) return null;
  return (
    <div className="note" data-tone="bad" role="alert">
      <CircleAlert />
      <p>{typeof error === "string" ? error : error.message}</p>
      {children}
    </div>
  );
}

export function Note({ children }: { children: ReactNode }): ReactNode {
  return (
    <div className="note">
      <Info />
      <p>{children}</p>
    </div>
  );
}

interface LoadedProps<Data> {
  query: UseQueryResult<Data>;
  children(data: Data): ReactNode;
}

/** Data that was read once stays on screen when reading it again fails. */
export function Loaded<Data>({ query, children }: LoadedProps<Data>): ReactNode {
  if (query.data !== undefined) return children(query.data);
  if (!query.error) return <Loading />;
  return (
    <Problem error={query.error}>
      <Button onClick={() => query.refetch()}>Try again</Button>
    </Problem>
  );
}

/** Confines a failure to draw something, such as a schema that makes no sense, to that thing. */
export class Boundary extends Component<{ fallback: ReactNode; children: ReactNode }> {
  override state = { hasFailed: false };

  static getDerivedStateFromError(): { hasFailed: boolean } {
    return { hasFailed: true };
  }

  override render(): ReactNode {
    return this.state.hasFailed ? this.props.fallback : this.props.children;
  }
}

import { Menu } from "lucide-react";
import { type ReactNode, useEffect } from "react";
import { Link, useLocation } from "wouter";
import { IconButton } from "./button.js";

export const SIDEBAR_ID = "sidebar";

/** The strip above a screen. On a phone it holds the button that opens the sidebar. */
export function TopBar({ title, children }: { title: string; children?: ReactNode }): ReactNode {
  useEffect(() => {
    document.title = `${title} · Moorage`;
  }, [title]);
  return (
    <header className="top-bar">
      <IconButton icon={Menu} label="Menu" className="menu-button" popoverTarget={SIDEBAR_ID} />
      {children}
    </header>
  );
}

interface PageProps {
  title: string;
  lead?: ReactNode;
  actions?: ReactNode;
  /** In the top bar. */
  back?: ReactNode;
  children: ReactNode;
}

export function Page({ title, lead, actions, back, children }: PageProps): ReactNode {
  return (
    <>
      <TopBar title={title}>{back}</TopBar>
      <div className="scroller">
        <div className="page">
          <div className="page-head">
            <div>
              <h1>{title}</h1>
              <div className="soft">{lead}</div>
            </div>
            <div className="actions">{actions}</div>
          </div>
          {children}
        </div>
      </div>
    </>
  );
}

export function Section({
  title,
  actions,
  children,
}: Pick<PageProps, "title" | "actions" | "children">): ReactNode {
  return (
    <section className="stack">
      <div className="section-head">
        <h2>{title}</h2>
        {actions}
      </div>
      {children}
    </section>
  );
}

interface NavLinkProps {
  href: string;
  isCurrent?: boolean;
  children: ReactNode;
}

/** By default it is current at its own address and below it. */
export function NavLink({ href, isCurrent, children }: NavLinkProps): ReactNode {
  const [location] = useLocation();
  const isHere = isCurrent ?? `${location}/`.startsWith(`${decodeURI(href)}/`);
  return (
    <Link href={href} aria-current={isHere ? "page" : undefined}>
      {children}
    </Link>
  );
}

interface TabsProps {
  /** The address below which each tab has its own. */
  base: string;
  tabs: Readonly<Record<string, ReactNode>>;
  current: string;
}

export function Tabs({ base, tabs, current }: TabsProps): ReactNode {
  return (
    <nav className="tabs" aria-label="Sections">
      {Object.entries(tabs).map(([key, label]) => (
        <NavLink key={key} href={`${base}/${key}`} isCurrent={key === current}>
          {label}
        </NavLink>
      ))}
    </nav>
  );
}

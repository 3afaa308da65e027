import { ChevronRight, SearchX } from "lucide-react";
import { type ReactNode, useEffect, useId, useLayoutEffect, useMemo } from "react";
import { Link } from "wouter";
import { BROWSER_TIME_ZONE, pageTimeZone, useClockValue } from "./clock.ts";
import { formatTimeZone } from "./format.ts";
import { EmptyState } from "./states.tsx";
import { createStore } from "./store.ts";

export function NotFound({ title, children }: { title: string; children: ReactNode }): ReactNode {
  const action = (
    <Link href="/" className="button">
      Go to the alarms
    </Link>
  );
  return (
    <div className="page">
      <PageHeader title="Not found" />
      <EmptyState icon={SearchX} title={title} action={action}>
        {children}
      </EmptyState>
    </div>
  );
}

export const pageTitle = createStore("");

type HeaderProps = {
  title: string;
  /** The pages above this one, each as its path and name. */
  breadcrumbs?: [string, string][];
  badges?: ReactNode;
  /**
   * The time zone of every time on the page. A page about one site gives the site's, and the others keep the browser's.
   */
  timeZone?: string;
  /** The page's controls, which are shown at the right. */
  children?: ReactNode;
};

export function PageHeader({
  title,
  breadcrumbs = [],
  badges,
  timeZone = BROWSER_TIME_ZONE,
  children,
}: HeaderProps): ReactNode {
  useEffect(() => pageTitle.set(title), [title]);
  useLayoutEffect(() => {
    pageTimeZone.set(timeZone);
    return () => pageTimeZone.set(BROWSER_TIME_ZONE);
  }, [timeZone]);
  return (
    <header className="page-header">
      <div className="page-name">
        {breadcrumbs.map(([path, name]) => (
          <span key={path} className="breadcrumb">
            <Link href={path}>{name}</Link>
            <ChevronRight />
          </span>
        ))}
        <h1>{title}</h1>
        {badges}
        <TimeZoneLabel timeZone={timeZone} />
      </div>
      {children && <div className="row">{children}</div>}
    </header>
  );
}

/** Offsets change on a quarter of an hour. */
const QUARTER_MS = 900_000;

function TimeZoneLabel({ timeZone }: { timeZone: string }): ReactNode {
  const atMs = useClockValue((nowMs) => nowMs - (nowMs % QUARTER_MS));
  const name = useMemo(() => formatTimeZone(timeZone, atMs), [timeZone, atMs]);
  return (
    <small className="muted time-zone" title={`Every time on this page is in ${timeZone}`}>
      Time zone: {name}
    </small>
  );
}

type PanelProps = { title: string; actions?: ReactNode; isFlush?: boolean; children: ReactNode };

export function Panel({ title, actions, isFlush, children }: PanelProps): ReactNode {
  const id = useId();
  return (
    <section className="panel" aria-labelledby={id}>
      <header>
        <h2 id={id}>{title}</h2>
        {actions && <div className="row">{actions}</div>}
      </header>
      {isFlush ? children : <div className="panel-body stack">{children}</div>}
    </section>
  );
}

/** Lists names and values. A property whose value is false or missing is left out. */
export function PropertyList({ properties }: { properties: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="property-list">
      {Object.entries(properties)
        .filter(([, value]) => value)
        .map(([name, value]) => (
          <div key={name}>
            <dt>{name}</dt>
            <dd>{value}</dd>
          </div>
        ))}
    </dl>
  );
}

import { ChevronRight } from "lucide-react";
import { type ReactNode, useEffect, useId } from "react";
import { Link } from "wouter";
import { cell } from "./cell.ts";

export const pageTitle = cell("");

type HeadProps = {
  title: string;
  /** The pages above this one, each as its path and name. */
  trail?: [string, string][];
  badges?: ReactNode;
  /** Controls, at the right. */
  children?: ReactNode;
};

export function PageHead({ title, trail = [], badges, children }: HeadProps): ReactNode {
  useEffect(() => pageTitle.set(title), [title]);
  return (
    <header className="page-head">
      <div className="page-name">
        {trail.map(([path, name]) => (
          <span key={path} className="crumb">
            <Link href={path}>{name}</Link>
            <ChevronRight />
          </span>
        ))}
        <h1>{title}</h1>
        {badges}
      </div>
      {children && <div className="row">{children}</div>}
    </header>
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

/** Names and values. One whose value is false or missing is left out. */
export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="facts">
      {Object.entries(facts)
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

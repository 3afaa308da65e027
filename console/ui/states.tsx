// Placeholders for content that is empty, loading or failed, and notices of errors.

import { CircleAlert, LoaderCircle, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import type { Tone } from "./badge.tsx";
import { Button } from "./button.tsx";

/** Warns that a list is stale when its refresh has failed. */
export function StaleListNotice({ query: { data, error } }: { query: Loadable<unknown> }): ReactNode {
  if (data === undefined || !error) return null;
  return (
    <div className="panel-body">
      <ErrorNotice error={new Error(`This list may be out of date. ${error.message}`)} />
    </div>
  );
}

type EmptyProps = { icon: LucideIcon; title: string; tone?: Tone; children?: ReactNode; action?: ReactNode };

export function EmptyState({ icon: Icon, title, tone = "neutral", children, action }: EmptyProps): ReactNode {
  return (
    <div className="empty" data-tone={tone}>
      <Icon />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
      {action}
    </div>
  );
}

export function Loading(): ReactNode {
  return (
    <div className="empty loading" role="status" aria-label="Loading">
      <LoaderCircle />
    </div>
  );
}

export function LoadError({ error, retry }: { error: Error; retry: () => unknown }): ReactNode {
  const action = <Button onClick={() => retry()}>Try again</Button>;
  return (
    <EmptyState icon={CircleAlert} tone="critical" title="This could not be loaded" action={action}>
      {error.message}
    </EmptyState>
  );
}

/** The part of a query that is needed to show it. */
export type Loadable<Data> = { data: Data | undefined; error: Error | null; refetch: () => unknown };

type LoadedProps<Data> = {
  query: Loadable<Data>;
  children: (data: Data) => ReactNode;
};

export function Loaded<Data>({ query: { data, error, refetch }, children }: LoadedProps<Data>): ReactNode {
  if (data !== undefined) return children(data);
  return error ? <LoadError error={error} retry={refetch} /> : <Loading />;
}

export function ErrorNotice({ error }: { error: Error | null | undefined }): ReactNode {
  return (
    error && (
      <p className="notice" data-tone="critical" role="alert">
        <CircleAlert />
        {error.message}
      </p>
    )
  );
}

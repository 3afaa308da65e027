// What stands in for content that is empty, loading or refused.
import { CircleAlert, LoaderCircle, type LucideIcon } from "lucide-react";
import type { ReactNode } from "react";
import type { Tone } from "./badge.tsx";
import { Button } from "./button.tsx";

type EmptyProps = { icon: LucideIcon; title: string; tone?: Tone; children?: ReactNode; action?: ReactNode };

export function Empty({ icon: Icon, title, tone = "neutral", children, action }: EmptyProps): ReactNode {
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

export function Failure({ error, retry }: { error: Error; retry: () => unknown }): ReactNode {
  const action = <Button onClick={() => retry()}>Try again</Button>;
  return (
    <Empty icon={CircleAlert} tone="critical" title="This could not be loaded" action={action}>
      {error.message}
    </Empty>
  );
}

/** As much of a query as it takes to show it. */
export type Loadable<Data> = { data: Data | undefined; error: Error | null; refetch: () => unknown };

type LoadedProps<Data> = {
  query: Loadable<Data>;
  children: (data: Data) => ReactNode;
};

export function Loaded<Data>({ query: { data, error, refetch }, children }: LoadedProps<Data>): ReactNode {
  if (data !== undefined) return children(data);
  return error ? <Failure error={error} retry={refetch} /> : <Loading />;
}

export function FormError({ error }: { error: Error | null | undefined }): ReactNode {
  return (
    error && (
      <p className="notice" data-tone="critical" role="alert">
        <CircleAlert />
        {error.message}
      </p>
    )
  );
}

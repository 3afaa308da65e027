import { keepPreviousData, useInfiniteQuery } from "@tanstack/react-query";
import { ScrollText } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { api, dataOf } from "../api/client.ts";
import { byCursor } from "../api/queries.ts";
import { Button } from "../ui/button.tsx";
import { formatTime } from "../ui/format.ts";
import { useSettled, useUrlState } from "../ui/hooks.ts";
import { Panel } from "../ui/page.tsx";
import { Empty, Loaded } from "../ui/states.tsx";
import { Table } from "../ui/table.tsx";

const FILTERS = [
  ["actor", "Who"],
  ["action", "Action"],
  ["site", "Site"],
] as const;

function describe(detail: unknown): string {
  if (typeof detail !== "object" || detail === null) return String(detail ?? "");
  return Object.entries(detail)
    .map(([key, value]) => `${key}: ${typeof value === "string" ? value : JSON.stringify(value)}`)
    .join(", ");
}

export function Audit(): ReactNode {
  const [url, change] = useUrlState();
  const typed = useMemo(() => Object.fromEntries(FILTERS.map(([key]) => [key, url[key]?.trim()])), [url]);
  const filter = useSettled(typed, 250);
  const entries = useInfiniteQuery({
    ...byCursor,
    queryKey: ["audit", filter],
    queryFn: ({ pageParam: cursor, signal }) =>
      dataOf(api.GET("/api/v1/audit", { params: { query: { ...filter, cursor } }, signal })),
    select: ({ pages }) => pages.flatMap(({ items }) => items),
    placeholderData: keepPreviousData,
  });
  const filters = FILTERS.map(([key, label]) => (
    <input
      key={key}
      type="search"
      size={12}
      aria-label={label}
      placeholder={label}
      value={url[key] ?? ""}
      onChange={({ target }) => change({ [key]: target.value })}
    />
  ));
  const filterBy = (key: string, value: string | null): ReactNode =>
    value && (
      <button type="button" className="as-link" title="Show only these" onClick={() => change({ [key]: value })}>
        {value}
      </button>
    );
  return (
    <Panel title="Audit log" actions={filters} isFlush>
      <Loaded query={entries}>
        {(rows) =>
          rows.length === 0 ? (
            <Empty icon={ScrollText} title="No entry matches">
              A filter takes a whole value, such as <code>alarm.acknowledge</code>.
            </Empty>
          ) : (
            <Table
              rows={rows}
              columns={{
                When: ({ at }) => <time dateTime={at}>{formatTime(at, "full")}</time>,
                Who: ({ actor }) => filterBy("actor", actor),
                From: ({ address }) => address,
                Action: ({ action }) => filterBy("action", action),
                Site: ({ site }) => filterBy("site", site),
                Target: ({ target }) => <span className="long">{target}</span>,
                Detail: ({ detail }) => <span className="long muted">{describe(detail)}</span>,
              }}
            />
          )
        }
      </Loaded>
      {entries.hasNextPage && (
        <div className="panel-body">
          <Button disabled={entries.isFetching} onClick={() => entries.fetchNextPage()}>
            Show older
          </Button>
        </div>
      )}
    </Panel>
  );
}

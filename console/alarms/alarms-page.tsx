import "./alarms.css";
import { useInfiniteQuery } from "@tanstack/react-query";
import { Funnel, History } from "lucide-react";
import { type ComponentProps, type ReactNode, useMemo, useRef } from "react";
import { Link } from "wouter";
import { api, dataOf } from "../api/client.ts";
import { byCursor } from "../api/queries.ts";
import { openAlarms, sites } from "../feed/state.ts";
import { Badge } from "../ui/badge.tsx";
import { useCell } from "../ui/cell.ts";
import { counted, formatCount } from "../ui/format.ts";
import { useUrlState, useWidthOf } from "../ui/hooks.ts";
import { PageHead } from "../ui/page.tsx";
import { Empty, Loaded, Loading } from "../ui/states.tsx";
import { AlarmList } from "./alarm-list.tsx";
import { AllQuiet } from "./all-quiet.tsx";
import { filterAlarms, filterIn } from "./filter.ts";
import { FilterBar } from "./filter-bar.tsx";
import { SEVERITIES } from "./looks.ts";
import { Preview } from "./preview.tsx";
import { useSelection } from "./selection.ts";

const PREVIEW_FROM_PX = 1000;
const HISTORY_REFRESH_MS = 5000;

export function AlarmsPage(): ReactNode {
  const [{ view }] = useUrlState();
  return (
    <div className="page fixed">
      <PageHead title="Alarms">
        <FilterBar />
      </PageHead>
      {view === "history" ? <AlarmHistory /> : <OpenAlarms />}
    </div>
  );
}

function OpenAlarms(): ReactNode {
  const [url] = useUrlState();
  const [all, knownSites] = [useCell(openAlarms), useCell(sites)];
  const alarms = useMemo(() => filterAlarms(all ?? [], filterIn(url), url.q, knownSites), [all, url, knownSites]);
  if (!all) return <Loading />;
  if (all.length === 0) return <AllQuiet />;

  const hidden = all.length - alarms.length;
  if (alarms.length === 0) {
    const action = (
      <Link href="/" className="button">
        Show all
      </Link>
    );
    return (
      <Empty icon={Funnel} tone="major" title={`Your filters hide ${counted(hidden, "open alarm")}`} action={action} />
    );
  }
  const summary = (
    <div className="row summary">
      <strong>{formatCount(alarms.length)} open</strong>
      {hidden > 0 && <Link href="/">{formatCount(hidden)} hidden by filters</Link>}
      {Object.entries(SEVERITIES).map(([severity, look]) => {
        const count = alarms.reduce((sum, alarm) => sum + Number(alarm.severity === severity), 0);
        return count > 0 && <Badge key={severity} {...look} label={`${formatCount(count)} ${severity}`} />;
      })}
    </div>
  );
  return <Board alarms={alarms} summary={summary} />;
}

function AlarmHistory(): ReactNode {
  const filter = filterIn(useUrlState()[0]);
  const query = useInfiniteQuery({
    ...byCursor,
    queryKey: ["alarm-history", filter],
    queryFn: ({ pageParam: cursor, signal }) =>
      dataOf(api.GET("/api/v1/alarms", { params: { query: { ...filter, cursor } }, signal })),
    select: ({ pages }) => pages.flatMap(({ items }) => items),
    refetchInterval: HISTORY_REFRESH_MS,
    gcTime: 0,
  });
  const readMore =
    query.hasNextPage && !query.isFetching && !query.error ? () => void query.fetchNextPage() : undefined;
  return (
    <Loaded query={query}>
      {(alarms) =>
        alarms.length === 0 ? (
          <Empty icon={History} title="No alarm matches">
            Widen the dates, or remove a filter.
          </Empty>
        ) : (
          <Board alarms={alarms} summary={<strong className="summary">Newest first</strong>} onNearEnd={readMore} />
        )
      }
    </Loaded>
  );
}

function Board(list: Omit<ComponentProps<typeof AlarmList>, "selection" | "hasPreview">): ReactNode {
  const board = useRef<HTMLDivElement>(null);
  const hasPreview = useWidthOf(board) >= PREVIEW_FROM_PX;
  const selection = useSelection(list.alarms);
  return (
    <div ref={board} className="alarm-board">
      <AlarmList {...list} selection={selection} hasPreview={hasPreview} />
      {hasPreview && selection.current && (
        <Preview key={selection.current.id} alarm={selection.current} isSteady={selection.isSteady} />
      )}
    </div>
  );
}

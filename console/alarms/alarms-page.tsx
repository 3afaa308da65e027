import { readAll } from "../api/client.ts";
import "./alarms.css";
import { useInfiniteQuery } from "@tanstack/react-query";
import { Funnel, History } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { Link } from "wouter";
import { api, dataOf } from "../api/client.ts";
import { byCursor } from "../api/queries.ts";
import type { Alarm } from "../api/types.ts";
import { openAlarms, sites } from "../feed/state.ts";
import { Badge } from "../ui/badge.tsx";
import { useCell } from "../ui/cell.ts";
import { counted, formatCount } from "../ui/format.ts";
import { useUrlState } from "../ui/hooks.ts";
import { PageHead } from "../ui/page.tsx";
import { Empty, Loaded, Loading } from "../ui/states.tsx";
import { AllQuiet } from "./all-quiet.tsx";
import { Board } from "./board.tsx";
import { type Filter, filterAlarms, filterIn } from "./filter.ts";
import { FilterBar } from "./filter-bar.tsx";
import { SEVERITIES } from "./looks.ts";

/** Each is held in the tab, and takes a request to acknowledge. */
const MAX_TICKED = 20_000;
const HISTORY_REFRESH_MS = 5000;

export function AlarmsPage(): ReactNode {
  const [url] = useUrlState();
  // Another filter is another list: the cursor and the ticks begin afresh.
  const key = JSON.stringify(url);
  return (
    <div className="page fixed">
      <PageHead title="Alarms">
        <FilterBar />
      </PageHead>
      {url.view === "history" ? <AlarmHistory key={key} /> : <OpenAlarms key={key} />}
    </div>
  );
}

function OpenAlarms(): ReactNode {
  const [url] = useUrlState();
  const [all, knownSites] = [useCell(openAlarms), useCell(sites)];
  const alarms = useMemo(() => filterAlarms(all ?? [], filterIn(url), url.q, knownSites), [all, url, knownSites]);
  if (!all) return <Loading />;

  const hidden = all.length - alarms.length;
  const showAll = (
    <Link href="/" className="button">
      Show all
    </Link>
  );
  const empty =
    hidden === 0 ? (
      <AllQuiet />
    ) : (
      <Empty icon={Funnel} tone="major" title={`Your filters hide ${counted(hidden, "open alarm")}`} action={showAll} />
    );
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
  return <Board alarms={alarms} summary={summary} empty={empty} />;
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
  const empty = (
    <Empty icon={History} title="No alarm matches">
      Widen the dates, or remove a filter.
    </Empty>
  );
  return (
    <Loaded query={query}>
      {(alarms) => (
        <Board
          alarms={alarms}
          summary={<strong className="summary">Newest first</strong>}
          empty={empty}
          onNearEnd={readMore}
          readMatches={query.hasNextPage ? () => readUnacknowledged(filter) : undefined}
        />
      )}
    </Loaded>
  );
}

async function readUnacknowledged(filter: Filter): Promise<Alarm[]> {
  if (filter.acknowledged === "true") return [];
  let count = 0;
  return readAll(async (paging) => {
    if (count >= MAX_TICKED) {
      throw new Error(`More than ${formatCount(MAX_TICKED)} alarms match, so none was ticked. Narrow the dates.`);
    }
    const query = { ...filter, ...paging, acknowledged: "false" as const };
    const reply = await api.GET("/api/v1/alarms", { params: { query } });
    count += reply.data?.items.length ?? 0;
    return reply;
  });
}

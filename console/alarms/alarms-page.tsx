import { api, dataOf, readAllPages } from "../api/client.ts";
import "./alarms.css";
import { useInfiniteQuery } from "@tanstack/react-query";
import { Funnel, History } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { Link } from "wouter";
import { CURSOR_PAGING } from "../api/queries.ts";
import type { Alarm } from "../api/types.ts";
import { openAlarms, sites } from "../feed/state.ts";
import { Badge } from "../ui/badge.tsx";
import { formatCount, pluralise } from "../ui/format.ts";
import { useUrlState } from "../ui/hooks.ts";
import { PageHeader } from "../ui/page.tsx";
import { EmptyState, Loaded, Loading } from "../ui/states.tsx";
import { useStore } from "../ui/store.ts";
import { NoOpenAlarms } from "./empty-states.tsx";
import { type AlarmListFilter, filterAlarms, parseFilter } from "./filter.ts";
import { FilterBar } from "./filter-bar.tsx";
import { SEVERITIES } from "./labels.ts";
import { AlarmSplitView } from "./split-view.tsx";

/** Each selected alarm is held in the tab's memory, and takes one request to acknowledge. */
const MAX_BULK_ALARMS = 20_000;
const HISTORY_REFRESH_MS = 5000;

export function AlarmsPage(): ReactNode {
  const [url] = useUrlState();
  // The key remounts the list when the filter changes, which resets the cursor and the bulk selection.
  const key = JSON.stringify(url);
  return (
    <div className="page fixed">
      <PageHeader title="Alarms">
        <FilterBar />
      </PageHeader>
      {url.view === "history" ? <PastAlarms key={key} /> : <OpenAlarms key={key} />}
    </div>
  );
}

function OpenAlarms(): ReactNode {
  const [url] = useUrlState();
  const [all, knownSites] = [useStore(openAlarms), useStore(sites)];
  const alarms = useMemo(() => filterAlarms(all ?? [], parseFilter(url), url.q, knownSites), [all, url, knownSites]);
  if (!all) return <Loading />;

  const hidden = all.length - alarms.length;
  const showAll = (
    <Link href="/" className="button">
      Show all
    </Link>
  );
  const empty =
    hidden === 0 ? (
      <NoOpenAlarms />
    ) : (
      <EmptyState
        icon={Funnel}
        tone="major"
        title={`Your filters hide ${pluralise(hidden, "open alarm")}`}
        action={showAll}
      />
    );
  const summary = (
    <div className="row summary">
      <strong>{formatCount(alarms.length)} open</strong>
      {hidden > 0 && <Link href="/">{formatCount(hidden)} hidden by filters</Link>}
      {Object.entries(SEVERITIES).map(([severity, appearance]) => {
        const count = alarms.reduce((sum, alarm) => sum + Number(alarm.severity === severity), 0);
        return count > 0 && <Badge key={severity} {...appearance} label={`${formatCount(count)} ${severity}`} />;
      })}
    </div>
  );
  return <AlarmSplitView alarms={alarms} summary={summary} empty={empty} />;
}

function PastAlarms(): ReactNode {
  const filter = parseFilter(useUrlState()[0]);
  const query = useInfiniteQuery({
    ...CURSOR_PAGING,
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
    <EmptyState icon={History} title="No alarm matches">
      Widen the dates, or remove a filter.
    </EmptyState>
  );
  return (
    <Loaded query={query}>
      {(alarms) => (
        <AlarmSplitView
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

async function readUnacknowledged(filter: AlarmListFilter): Promise<Alarm[]> {
  if (filter.acknowledged === "true") return [];
  let count = 0;
  return readAllPages(async (paging) => {
    if (count >= MAX_BULK_ALARMS) {
      throw new Error(`More than ${formatCount(MAX_BULK_ALARMS)} alarms match, so none was ticked. Narrow the dates.`);
    }
    const query = { ...filter, ...paging, acknowledged: "false" as const };
    const reply = await api.GET("/api/v1/alarms", { params: { query } });
    count += reply.data?.items.length ?? 0;
    return reply;
  });
}

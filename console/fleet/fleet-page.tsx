import { matcherOf, siteSearchText } from "../ui/lists.ts";
import "./fleet.css";
import { SearchX } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { NoSites } from "../alarms/empty-states.tsx";
import { openAlarms, sites } from "../feed/state.ts";
import { SearchBox } from "../ui/fields.tsx";
import { formatCount, pluralise } from "../ui/format.ts";
import { useUrlState } from "../ui/hooks.ts";
import { PageHeader } from "../ui/page.tsx";
import { EmptyState, Loading } from "../ui/states.tsx";
import { useStore } from "../ui/store.ts";
import { SiteCards } from "./site-cards.tsx";
import { hasStatus, SITE_STATUSES, summariseSites } from "./site-status.ts";
import { StatusGrid } from "./status-grid.tsx";

/** Fewer sites than this all fit on the screen as cards. */
const MIN_SITES_FOR_GRID = 25;

export function FleetPage(): ReactNode {
  const [{ q = "", show = "" }, change] = useUrlState();
  const [fleet, alarms] = [useStore(sites), useStore(openAlarms)];
  const all = useMemo(() => summariseSites(fleet?.values() ?? [], alarms ?? []), [fleet, alarms]);
  const shown = useMemo(() => {
    const matches = matcherOf(q);
    const found = all.filter((summary) => (!show || hasStatus(summary, show)) && matches(siteSearchText(summary.site)));
    return Object.keys(SITE_STATUSES).flatMap((wanted) => found.filter(({ status }) => status === wanted));
  }, [all, q, show]);
  if (!fleet) return <Loading />;

  return (
    <div className="page fixed">
      <PageHeader title="Fleet" badges={<span className="muted">{pluralise(all.length, "site")}</span>}>
        <SearchBox label="Search sites" value={q} onChange={(q) => change({ q })} />
      </PageHeader>
      <div className="status-counts">
        {Object.entries(SITE_STATUSES).map(([status, { label, tone, icon: Icon }]) => {
          const count = all.filter((summary) => hasStatus(summary, status)).length;
          return (
            <button
              key={status}
              type="button"
              data-tone={count > 0 ? tone : "neutral"}
              aria-pressed={show === status}
              onClick={() => change({ show: show === status ? "" : status })}
            >
              <span>
                <Icon /> {label}
              </span>
              <strong>{formatCount(count)}</strong>
            </button>
          );
        })}
      </div>
      {all.length >= MIN_SITES_FOR_GRID && <StatusGrid all={all} shown={shown} />}
      {all.length === 0 ? (
        <NoSites />
      ) : shown.length === 0 ? (
        <EmptyState icon={SearchX} title="No site matches">
          Search by a part of its name or id, or press the chosen state again to see them all.
        </EmptyState>
      ) : (
        <SiteCards summaries={shown} />
      )}
    </div>
  );
}

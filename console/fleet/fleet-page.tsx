import { siteSearchText } from "../ui/search.ts";
import "./fleet.css";
import { SearchX } from "lucide-react";
import { type ReactNode, useMemo } from "react";
import { NoSites } from "../alarms/all-quiet.tsx";
import { openAlarms, sites } from "../feed/state.ts";
import { useCell } from "../ui/cell.ts";
import { SearchBox } from "../ui/fields.tsx";
import { counted, formatCount } from "../ui/format.ts";
import { useUrlState } from "../ui/hooks.ts";
import { PageHead } from "../ui/page.tsx";
import { matcherOf } from "../ui/search.ts";
import { Empty, Loading } from "../ui/states.tsx";
import { CONDITIONS, isIn, standingsOf } from "./condition.ts";
import { Mosaic } from "./mosaic.tsx";
import { SiteCards } from "./site-cards.tsx";

/** Fewer sites than this all fit on the screen as cards. */
const MOSAIC_FROM_SITES = 25;

export function FleetPage(): ReactNode {
  const [{ q = "", show = "" }, change] = useUrlState();
  const [fleet, alarms] = [useCell(sites), useCell(openAlarms)];
  const all = useMemo(() => standingsOf(fleet?.values() ?? [], alarms ?? []), [fleet, alarms]);
  const shown = useMemo(() => {
    const matches = matcherOf(q);
    const found = all.filter((standing) => (!show || isIn(standing, show)) && matches(siteSearchText(standing.site)));
    return Object.keys(CONDITIONS).flatMap((wanted) => found.filter(({ condition }) => condition === wanted));
  }, [all, q, show]);
  if (!fleet) return <Loading />;

  return (
    <div className="page fixed">
      <PageHead title="Fleet" badges={<span className="muted">{counted(all.length, "site")}</span>}>
        <SearchBox label="Search sites" value={q} onChange={(q) => change({ q })} />
      </PageHead>
      <div className="tallies">
        {Object.entries(CONDITIONS).map(([condition, { label, tone, icon: Icon }]) => {
          const count = all.filter((standing) => isIn(standing, condition)).length;
          return (
            <button
              key={condition}
              type="button"
              data-tone={count > 0 ? tone : "neutral"}
              aria-pressed={show === condition}
              onClick={() => change({ show: show === condition ? "" : condition })}
            >
              <span>
                <Icon /> {label}
              </span>
              <strong>{formatCount(count)}</strong>
            </button>
          );
        })}
      </div>
      {all.length >= MOSAIC_FROM_SITES && <Mosaic all={all} shown={shown} />}
      {all.length === 0 ? (
        <NoSites />
      ) : shown.length === 0 ? (
        <Empty icon={SearchX} title="No site matches">
          Search by a part of its name or id, or press the chosen state again to see them all.
        </Empty>
      ) : (
        <SiteCards standings={shown} />
      )}
    </div>
  );
}

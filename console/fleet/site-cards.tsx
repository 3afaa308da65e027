import { useVirtualizer } from "@tanstack/react-virtual";
import { Bell, Cctv, WifiOff } from "lucide-react";
import { memo, type ReactNode, useRef } from "react";
import { Link } from "wouter";
import { Badge } from "../ui/badge.tsx";
import { formatCount, formatTime } from "../ui/format.ts";
import { useWidthOf } from "../ui/hooks.ts";
import { sitePath } from "../ui/paths.ts";
import { SITE_STATUSES, type SiteSummary } from "./site-status.ts";

const MIN_CARD_WIDTH_PX = 300;
/** The height of a card and the gap below it, which must match fleet.css. */
const ROW_HEIGHT_PX = 100;

export function SiteCards({ summaries }: { summaries: SiteSummary[] }): ReactNode {
  const scroller = useRef<HTMLDivElement>(null);
  const columns = Math.max(1, Math.floor(useWidthOf(scroller) / MIN_CARD_WIDTH_PX));
  const rows = useVirtualizer({
    count: Math.ceil(summaries.length / columns),
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT_PX,
    overscan: 2,
  });
  return (
    <div ref={scroller} className="scroller site-cards">
      <div style={{ height: rows.getTotalSize() }}>
        {rows.getVirtualItems().map(({ index, start }) => (
          <div key={index} style={{ translate: `0 ${start}px`, gridTemplateColumns: `repeat(${columns}, 1fr)` }}>
            {summaries.slice(index * columns, (index + 1) * columns).map((summary) => (
              <SiteCard key={summary.site.id} {...summary} />
            ))}
          </div>
        ))}
      </div>
    </div>
  );
}

const SiteCard = memo(function SiteCard({ site, status, statuses, openAlarms }: SiteSummary): ReactNode {
  const appearance = SITE_STATUSES[status];
  return (
    <Link href={sitePath(site.id)} className="site-card" data-tone={appearance.tone} data-online={site.online}>
      <span className="site-card-title">
        <strong>{site.name}</strong>
        <Badge {...appearance} isSolid={status === "alarm" || status === "offline"} />
      </span>
      <span className="muted">
        {[
          site.id,
          ...statuses
            .slice(1)
            .filter((other) => other !== "armed")
            .map((other) => SITE_STATUSES[other].label),
        ].join(" · ")}
      </span>
      <span className="site-card-figures">
        {site.online ? (
          <span>
            <Cctv /> {site.cameras.filter(({ online }) => online).length} of {site.cameras.length}
          </span>
        ) : (
          <span data-tone="offline">
            <WifiOff /> {site.lastSeenAt ? `Since ${formatTime(site.lastSeenAt, "moment")}` : "Never called"}
          </span>
        )}
        {openAlarms > 0 && (
          <span>
            <Bell /> {formatCount(openAlarms)} open
          </span>
        )}
      </span>
    </Link>
  );
});

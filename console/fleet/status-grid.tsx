import { memo, type ReactNode } from "react";
import { navigate } from "wouter/use-browser-location";
import { sitePath } from "../ui/paths.ts";
import { SITE_STATUSES, type SiteStatus, type SiteSummary } from "./site-status.ts";

type StatusMarkProps = { id: string; name: string; status: SiteStatus; isShown: boolean };

const StatusMark = memo(function StatusMark({ id, name, status, isShown }: StatusMarkProps): ReactNode {
  const { label, tone } = SITE_STATUSES[status];
  return (
    <button
      type="button"
      tabIndex={-1}
      title={`${name}: ${label}`}
      data-tone={tone}
      data-shown={isShown}
      onClick={() => navigate(sitePath(id))}
    />
  );
});

/** Shows one mark for every site, always in the same place. Screen readers get the same facts from the cards. */
export function StatusGrid({ all, shown }: { all: SiteSummary[]; shown: SiteSummary[] }): ReactNode {
  const found = new Set(shown);
  return (
    <div className="status-grid panel desktop-only" aria-hidden>
      {all.map((summary) => {
        const { id, name } = summary.site;
        return <StatusMark key={id} id={id} name={name} status={summary.status} isShown={found.has(summary)} />;
      })}
    </div>
  );
}
